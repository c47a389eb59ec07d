//! Gathers runs into the series of a figure. Plots, tables and findings all read these.

use roundwise_tool::numbers::median;

use crate::configuration::Configuration;
use crate::experiment::{Experiment, Launcher, Study};
use crate::metric::{Metric, Quantity, Unit};
use crate::runner::Run;
use crate::stats::Stats;
use crate::store::Record;

/// The repeats of one configuration.
#[derive(Clone, Copy)]
pub struct Point {
    pub median: f64,
    pub least: f64,
    pub most: f64,
    pub cores: usize,
    /// A time from more threads than cores.
    pub oversubscribed: bool,
    /// A time from a machine that had other work.
    pub busy: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Measured,
    Modelled,
    /// It has no setting for the x axis, so one point stands for every tick.
    Level,
    Ideal,
}

#[derive(Clone)]
pub struct Series {
    pub name: String,
    pub variant: String,
    /// The rest of its name: the other settings that tell it from its neighbours.
    pub others: String,
    pub role: Role,
    /// One for each tick.
    pub points: Vec<Option<Point>>,
}

pub struct Figure {
    pub metric: Metric,
    pub title: String,
    pub x_label: String,
    pub ticks: Vec<String>,
    pub series: Vec<Series>,
}

impl Figure {
    pub fn points(&self) -> impl Iterator<Item = &Point> {
        self.series.iter().flat_map(|series| series.points.iter().flatten())
    }

    pub fn unit(&self) -> Unit {
        let values = self.points().map(|point| point.median).filter(|&value| value > 0.0);
        self.metric.quantity().unit(median(values).unwrap_or(1.0))
    }

    pub fn y_label(&self) -> String {
        match self.unit().name {
            "" => self.metric.label().into(),
            unit => format!("{} ({unit})", self.metric.label()),
        }
    }

    /// Drops the series and ticks that have no point, and the figure if that is all of them.
    fn pruned(mut self) -> Option<Self> {
        self.series.retain(|series| series.points.iter().any(Option::is_some));
        for tick in (0..self.ticks.len()).rev() {
            if self
                .series
                .iter()
                .all(|series| series.role == Role::Ideal || series.points[tick].is_none())
            {
                self.ticks.remove(tick);
                for series in &mut self.series {
                    series.points.remove(tick);
                }
            }
        }
        (!self.ticks.is_empty()).then_some(self)
    }
}

/// Whether a run had more threads than cores. Slurm allots the cores that it is asked for.
pub fn is_oversubscribed(
    experiment: &Experiment,
    configuration: &Configuration,
    record: &Record,
) -> bool {
    let local = (experiment.launcher != Launcher::Srun).then_some(record.local_cores);
    let cores = experiment.cores.map(usize::from).or(local);
    cores.is_some_and(|cores| configuration.ranks.saturating_mul(configuration.threads) > cores)
}

/// The runs of one app on one graph within a study.
pub struct Panel<'a> {
    experiment: &'a Experiment,
    study: &'a Study,
    runs: Vec<&'a Run<'a>>,
    pub title: String,
    ticks: Vec<String>,
}

impl<'a> Panel<'a> {
    pub fn all(experiment: &'a Experiment, study: &'a Study, runs: &'a [Run<'a>]) -> Vec<Self> {
        let own = runs.iter().filter(|run| run.configuration.study.name == study.name);
        let groups =
            grouped(own, |run| format!("{} on {}", run.configuration.app, run.configuration.graph));
        let panel = |(title, runs): (String, Vec<&'a Run<'a>>)| {
            let ticks = grouped(
                runs.iter().filter_map(|run| run.configuration.setting(&study.x)),
                |tick| tick.to_string(),
            );
            let mut ticks: Vec<String> = ticks.into_iter().map(|(tick, _)| tick).collect();
            if let Some(numbers) = numbers(&ticks) {
                let mut pairs: Vec<_> = numbers.into_iter().zip(ticks).collect();
                pairs.sort_by(|one, other| one.0.total_cmp(&other.0));
                ticks = pairs.into_iter().map(|(_, tick)| tick).collect();
            }
            Self { experiment, study, runs, title, ticks }
        };
        groups.into_iter().map(panel).collect()
    }

    /// The figures that show a metric: one, but for stacked bars, which take one for each series.
    pub fn figures(&self, metric: Metric) -> Vec<Figure> {
        if metric.is_stacked() {
            return self.stacks(metric);
        }
        let mut series = self.series(metric);
        let mut own = series.iter().filter(|series| series.role != Role::Level);
        let mut ideal = own.next().and_then(|series| self.ideal(metric, series));
        // Several models, each with its measured times, would crowd the plot. The caption has their errors.
        match (metric, own.next()) {
            (Metric::Projection, None) => series = self.beside_measured(series),
            (Metric::Projection, Some(_)) => ideal = None,
            _ => {}
        }
        series.extend(ideal.filter(|ideal| ideal.points.iter().flatten().count() > 1));
        if series.len() > 1 && series[0].name.is_empty() {
            series[0].name = self.runs[0].configuration.app.into();
        }
        self.figure(metric, self.title.clone(), series).into_iter().collect()
    }

    /// The size of its graph, or the range of sizes under weak scaling, if the runs tell it.
    pub fn graph_size(&self) -> Option<String> {
        let stats = || self.runs.iter().filter_map(|run| run.record.as_ref()?.stats.as_ref());
        let range = |count: fn(&Stats) -> Option<f64>| {
            let counts = || stats().filter_map(count).map(|count| count as u64);
            let [least, most] =
                [counts().min()?, counts().max()?].map(roundwise_tool::numbers::grouped);
            Some(if least == most { least } else { format!("{least} to {most}") })
        };
        let (vertices, edges) = (range(|stats| stats.vertices)?, range(|stats| stats.edges)?);
        Some(format!("{vertices} vertices and {edges} edges"))
    }

    pub fn ticks(&self) -> &[String] {
        &self.ticks
    }

    /// The series of a metric, with a place for every tick.
    pub fn series(&self, metric: Metric) -> Vec<Series> {
        let mut all = self.gather(metric, |configuration, record| {
            let metric = match metric {
                Metric::Projection if configuration.is_baseline() => Metric::Time,
                // The trace holds the work of a rank's own thread only.
                Metric::Projection if configuration.threads > 1 => return None,
                _ => metric,
            };
            metric.of(record, self.experiment.network)
        });
        for series in &mut all {
            if metric.quantity() == Quantity::Gain {
                series
                    .points
                    .iter_mut()
                    .for_each(|point| *point = point.filter(|point| !point.oversubscribed));
            }
            match (metric, series.role) {
                (Metric::Speedup | Metric::Efficiency, Role::Level) => series.points.fill(None),
                (Metric::Speedup | Metric::Efficiency, _) => {
                    self.divide_first_by_each(metric, series)
                }
                (Metric::Projection, Role::Measured) => series.role = Role::Modelled,
                _ => {}
            }
        }
        all
    }

    fn is_weak(&self) -> bool {
        self.runs.iter().any(|run| run.configuration.weak)
    }

    fn divide_first_by_each(&self, metric: Metric, series: &mut Series) {
        let Some(&first) = series.points.iter().flatten().next() else { return };
        for point in series.points.iter_mut().flatten() {
            let growth = point.cores as f64 / first.cores as f64;
            let work = if self.is_weak() { growth } else { 1.0 };
            let base =
                first.median * work / if metric == Metric::Efficiency { growth } else { 1.0 };
            (point.median, point.least, point.most) =
                (base / point.median, base / point.most, base / point.least);
        }
    }

    /// Perfect scaling from the first point of a series.
    fn ideal(&self, metric: Metric, series: &Series) -> Option<Series> {
        let counts =
            numbers(&self.ticks).filter(|_| ["ranks", "threads"].contains(&&*self.study.x))?;
        let (start, first) = series
            .points
            .iter()
            .enumerate()
            .find_map(|(tick, point)| Some((counts[tick], (*point)?)))?;
        let value = |count: f64| match metric {
            Metric::Time | Metric::Projection if self.is_weak() => Some(first.median),
            Metric::Time | Metric::Projection => Some(first.median * start / count),
            Metric::Speedup => Some(count / start),
            Metric::Efficiency => Some(1.0),
            _ => None,
        };
        let point = |value| Point { median: value, least: value, most: value, ..first };
        let sound =
            series.points.iter().map(|point| point.is_some_and(|point| !point.oversubscribed));
        let points = counts
            .iter()
            .zip(sound)
            .map(|(&count, sound)| value(count).filter(|_| sound).map(point))
            .collect();
        Some(Series { name: "ideal".into(), role: Role::Ideal, points, ..series.clone() })
    }

    /// Puts after each modelled series the times that were measured on cores of their own.
    fn beside_measured(&self, modelled: Vec<Series>) -> Vec<Series> {
        let named =
            |series: Series, what: &str| Series { name: joined([&series.name, what]), ..series };
        let mut all = Vec::new();
        for (model, mut measured) in modelled.into_iter().zip(self.series(Metric::Time)) {
            if model.role == Role::Level {
                all.push(model);
            } else if model.points.iter().any(Option::is_some) {
                measured
                    .points
                    .iter_mut()
                    .for_each(|point| *point = point.filter(|point| !point.oversubscribed));
                all.extend([named(model, "model"), named(measured, "measured")]);
            }
        }
        all
    }

    fn stacks(&self, metric: Metric) -> Vec<Figure> {
        let parts = metric.parts().iter().flat_map(|&(name, seconds)| {
            let all = self.gather(metric, |_, record| seconds(record, record.stats.as_ref()?));
            all.into_iter()
                .filter(|series| series.role != Role::Level)
                .map(move |series| (series.name.clone(), Series { name: name.into(), ..series }))
        });
        let figure = |(name, parts): (String, Vec<(String, Series)>)| {
            let series = parts.into_iter().map(|(_, series)| series).collect();
            self.figure(metric, joined([&self.title, &name]), series)
        };
        grouped(parts, |(name, _)| name.clone()).into_iter().filter_map(figure).collect()
    }

    fn figure(&self, metric: Metric, title: String, series: Vec<Series>) -> Option<Figure> {
        Figure { metric, title, x_label: self.x_label(), ticks: self.ticks.clone(), series }
            .pruned()
    }

    pub fn x_label(&self) -> String {
        let capital = |(place, letter): (usize, char)| {
            if place == 0 { letter.to_ascii_uppercase() } else { letter }
        };
        self.study
            .x_label
            .clone()
            .unwrap_or_else(|| self.study.x.chars().enumerate().map(capital).collect())
    }

    fn gather(
        &self,
        metric: Metric,
        value: impl Fn(&Configuration, &Record) -> Option<f64>,
    ) -> Vec<Series> {
        let x = &self.study.x;
        let series = |((variant, others), runs): ((String, String), Vec<&Run>)| {
            let point = |tick: &String| {
                let here = runs
                    .iter()
                    .filter(|run| run.configuration.setting(x).is_none_or(|own| own == tick));
                self.point(metric, here.copied(), &value)
            };
            let role = if runs[0].configuration.setting(x).is_some() {
                Role::Measured
            } else {
                Role::Level
            };
            Series {
                name: joined([&variant, &others]),
                variant,
                others,
                role,
                points: self.ticks.iter().map(point).collect(),
            }
        };
        grouped(self.runs.iter().copied(), |run| self.series_name(run.configuration))
            .into_iter()
            .map(series)
            .collect()
    }

    fn point(
        &self,
        metric: Metric,
        runs: impl Iterator<Item = &'a Run<'a>>,
        value: impl Fn(&Configuration, &Record) -> Option<f64>,
    ) -> Option<Point> {
        let finished = runs.filter(|run| run.is_finished());
        let runs: Vec<_> =
            finished.filter_map(|run| Some((run.configuration, run.record.as_ref()?))).collect();
        let values = runs.iter().filter_map(|(configuration, record)| value(configuration, record));
        let values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
        let crowded = runs.iter().any(|(configuration, record)| {
            is_oversubscribed(self.experiment, configuration, record)
        });
        Some(Point {
            median: median(values.iter().copied())?,
            least: values.iter().copied().reduce(f64::min)?,
            most: values.iter().copied().reduce(f64::max)?,
            cores: runs[0].0.ranks * runs[0].0.threads,
            oversubscribed: crowded && metric.needs_own_cores(),
            busy: runs.iter().any(|(_, record)| record.was_busy) && metric.needs_own_cores(),
        })
    }

    /// The variant, and the other settings off the x axis that vary within the panel.
    fn series_name(&self, configuration: &Configuration) -> (String, String) {
        let varies = |name: &str, value: &str| {
            self.runs
                .iter()
                .any(|run| run.configuration.setting(name).is_some_and(|other| other != value))
        };
        let mut others = Vec::new();
        for (name, value) in &configuration.settings {
            match *name {
                _ if *name == "variant" || *name == self.study.x || !varies(name, value) => {}
                "policy" => others.push(value.clone()),
                "ranks" | "threads" if value == "1" => {
                    others.push(format!("1 {}", name.trim_end_matches('s')))
                }
                "ranks" | "threads" => others.push(format!("{value} {name}")),
                _ => others.push(format!("{name} {value}")),
            }
        }
        let variant = configuration.setting("variant").filter(|_| self.study.x != "variant");
        (variant.unwrap_or_default().into(), others.join(", "))
    }
}

/// The ticks as numbers, if all of them are.
pub fn numbers(ticks: &[String]) -> Option<Vec<f64>> {
    ticks.iter().map(|tick| tick.parse().ok().filter(|number: &f64| number.is_finite())).collect()
}

/// The parts that are not empty, between commas.
pub fn joined<const N: usize>(parts: [&str; N]) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}

/// Groups items by a key, in the order of first appearance.
pub fn grouped<T, K: PartialEq>(
    items: impl Iterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let mut groups: Vec<(K, Vec<T>)> = Vec::new();
    for item in items {
        let key = key(&item);
        match groups.iter_mut().find(|group| group.0 == key) {
            Some(group) => group.1.push(item),
            None => groups.push((key, vec![item])),
        }
    }
    groups
}
