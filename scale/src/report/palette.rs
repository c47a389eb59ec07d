//! Gives each series one colour and shape for the whole report.

use std::collections::HashMap;

use super::figure::{Panel, Series};
use crate::metric::Metric;

/// The style of each series, by what tells it from the others.
pub struct Palette(HashMap<(String, String), usize>);

impl Palette {
    /// Each series gets the first style that no series beside it has, in any panel.
    pub fn of<'a>(panels: impl Iterator<Item = Panel<'a>>) -> Self {
        let keys = |panel: Panel| Vec::from_iter(panel.series(Metric::Time).iter().map(key));
        let (panels, mut styles) = (Vec::from_iter(panels.map(keys)), HashMap::new());
        for series in panels.iter().flatten() {
            let beside = panels.iter().filter(|panel| panel.contains(series)).flatten();
            let taken = Vec::from_iter(beside.filter_map(|other| styles.get(other).copied()));
            let free = (0..).find(|style| !taken.contains(style)).expect("only some are taken");
            styles.entry(series.clone()).or_insert(free);
        }
        Self(styles)
    }

    pub fn style(&self, series: &Series) -> usize {
        self.0[&key(series)]
    }
}

fn key(series: &Series) -> (String, String) {
    (series.variant.clone(), series.others.clone())
}
