//! The experiment file, as `docs/experiments.md` describes it.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::fs;
use std::num::NonZeroUsize;
use std::path::Path;

use clap::ValueEnum;
use roundwise::{Error, Result};
use serde::Deserialize;

use crate::metric::Metric;
use crate::projection::Network;

/// The settings that every study has. Its own parameters come after them.
pub const SETTINGS: [&str; 4] = ["variant", "policy", "ranks", "threads"];

/// The variant under which a study's baseline is reported.
pub const BASELINE: &str = "baseline";

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Experiment {
    pub title: String,
    pub description: String,
    pub launcher: Launcher,
    pub launcher_options: Option<Vec<String>>,
    pub cores: Option<NonZeroUsize>,
    pub repeats: NonZeroUsize,
    pub timeout_seconds: f64,
    pub tolerance: f64,
    pub network: Network,
    pub values: BTreeMap<String, Value>,
    pub graphs: BTreeMap<String, GraphSource>,
    #[serde(rename = "study")]
    pub studies: Vec<Study>,
}

impl Default for Experiment {
    fn default() -> Self {
        Self {
            title: "Roundwise experiment".into(),
            description: String::new(),
            launcher: Launcher::InProcess,
            launcher_options: None,
            cores: None,
            repeats: NonZeroUsize::new(3).expect("not zero"),
            timeout_seconds: 600.0,
            tolerance: 1e-9,
            network: Network::default(),
            values: BTreeMap::new(),
            graphs: BTreeMap::new(),
            studies: Vec::new(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Launcher {
    InProcess,
    Mpirun,
    Srun,
}

/// What a placeholder stands for.
#[derive(Clone, Deserialize)]
#[serde(untagged, expecting = "expected a number or a string")]
pub enum Value {
    Integer(i64),
    Real(f64),
    Text(String),
}

impl Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(value) => value.fmt(formatter),
            Self::Real(value) => value.fmt(formatter),
            Self::Text(value) => value.fmt(formatter),
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct GraphSource {
    pub file: Option<String>,
    pub generate: Option<Vec<String>>,
    pub options: Vec<String>,
}

/// A grid of configurations, and the section of the report that shows it.
#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Study {
    pub name: String,
    pub description: String,
    pub apps: Vec<String>,
    pub graphs: Vec<String>,
    pub ranks: Vec<NonZeroUsize>,
    pub threads: Vec<NonZeroUsize>,
    pub policies: Vec<String>,
    pub options: Vec<String>,
    pub variants: Vec<Variant>,
    pub parameters: BTreeMap<String, Vec<Value>>,
    pub inputs: BTreeMap<String, Vec<String>>,
    pub baseline: Vec<String>,
    pub ignore_columns: Vec<String>,
    pub x: String,
    pub x_label: Option<String>,
    pub figures: Vec<Metric>,
    pub published: Vec<Published>,
}

impl Default for Study {
    fn default() -> Self {
        Self {
            name: "Scaling".into(),
            description: String::new(),
            apps: Vec::new(),
            graphs: Vec::new(),
            ranks: vec![NonZeroUsize::MIN],
            threads: vec![NonZeroUsize::MIN],
            policies: vec!["auto".into()],
            options: Vec::new(),
            variants: vec![Variant::default()],
            parameters: BTreeMap::new(),
            inputs: BTreeMap::new(),
            baseline: Vec::new(),
            ignore_columns: Vec::new(),
            x: "ranks".into(),
            x_label: None,
            figures: vec![Metric::Time, Metric::Speedup, Metric::Breakdown, Metric::Bytes],
            published: Vec::new(),
        }
    }
}

/// Options that change how the answer is found, but not the answer.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Variant {
    pub name: String,
    #[serde(default)]
    pub options: Vec<String>,
}

/// A result from the literature, and how to state ours beside it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Published {
    pub claim: String,
    pub source: String,
    pub ours: Vec<Finding>,
    #[serde(default)]
    pub why: String,
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Finding {
    /// The values of a metric.
    Value { metric: Metric, published: Option<[f64; 2]> },
    /// A metric under one variant, divided by the same under another.
    Ratio { metric: Metric, of: String, to: String, published: Option<[f64; 2]> },
    /// The series with the least value, along the x axis.
    Least { metric: Metric },
    /// The fewest cores that beat the baseline.
    Cost { metric: Metric },
}

impl Finding {
    pub fn metric(&self) -> Metric {
        let (Self::Value { metric, .. }
        | Self::Ratio { metric, .. }
        | Self::Least { metric }
        | Self::Cost { metric }) = self;
        *metric
    }
}

impl Experiment {
    pub fn read(path: &Path) -> Result<Self> {
        let text = fs::read_to_string(path).map_err(|cause| Error::in_file(path, cause))?;
        let experiment: Self = toml::from_str(&text).map_err(|cause| match cause.span() {
            Some(span) => {
                let breaks = text.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
                Error::at_line(path, breaks as u64 + 1, cause.message())
            }
            None => Error::in_file(path, cause.message()),
        })?;
        experiment.check().map_err(|cause| Error::in_file(path, cause))?;
        Ok(experiment)
    }

    fn check(&self) -> Result<(), String> {
        let Network { latency_microseconds, gigabits_per_second } = self.network;
        require(!self.studies.is_empty(), "it has no [[study]]")?;
        require(self.timeout_seconds > 0.0, "timeout_seconds must be above 0")?;
        require((0.0..1.0).contains(&self.tolerance), "tolerance must be from 0 to below 1")?;
        require(latency_microseconds >= 0.0, "latency_microseconds must not be negative")?;
        require(gigabits_per_second > 0.0, "gigabits_per_second must be above 0")?;
        for (name, graph) in &self.graphs {
            let one = graph.file.is_some() != graph.generate.is_some();
            require(one, format_args!("graph {name:?} needs one of `file` and `generate`"))?;
        }
        distinct("study", self.studies.iter().map(|study| &study.name))?;
        self.studies.iter().try_for_each(|study| {
            study.check(self).map_err(|cause| format!("study {:?}: {cause}", study.name))
        })
    }
}

impl Study {
    /// Whether its runs must record each communication step.
    pub fn needs_trace(&self) -> bool {
        let findings = self.findings().map(Finding::metric);
        findings.chain(self.figures.iter().copied()).any(|metric| metric == Metric::Projection)
    }

    fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.published.iter().flat_map(|published| &published.ours)
    }

    fn check(&self, experiment: &Experiment) -> Result<(), String> {
        distinct("apps", &self.apps)?;
        distinct("graphs", &self.graphs)?;
        distinct("ranks", &self.ranks)?;
        distinct("threads", &self.threads)?;
        distinct("policies", &self.policies)?;
        let baseline = (!self.baseline.is_empty()).then_some(BASELINE);
        let variants: Vec<&str> = self.variants.iter().map(|variant| &*variant.name).collect();
        distinct("variants", &variants)?;
        let variants: Vec<&str> = variants.into_iter().chain(baseline).collect();
        distinct("variants", &variants)?;
        for (name, values) in &self.parameters {
            distinct(name, values)?;
        }
        let own = self.parameters.keys().chain(self.inputs.keys()).chain(experiment.values.keys());
        distinct("the placeholders", own.map(String::as_str).chain(SETTINGS))?;
        for graph in &self.graphs {
            let known = experiment.graphs.contains_key(graph);
            require(known, format_args!("there is no table [graphs.{graph}]"))?;
        }
        let known = SETTINGS.contains(&&*self.x) || self.parameters.contains_key(&self.x);
        require(known, format_args!("x must be a parameter or one of {}", SETTINGS.join(", ")))?;
        self.findings().try_for_each(|finding| match finding {
            Finding::Ratio { of, to, .. } => [of, to].into_iter().try_for_each(|name| {
                require(variants.contains(&&**name), format_args!("there is no variant {name:?}"))
            }),
            Finding::Cost { .. } => require(baseline.is_some(), "a cost needs a `baseline`"),
            Finding::Value { .. } | Finding::Least { .. } => Ok(()),
        })
    }
}

fn require(holds: bool, otherwise: impl Display) -> Result<(), String> {
    if holds { Ok(()) } else { Err(otherwise.to_string()) }
}

/// Requires a list to have entries, each once.
fn distinct(list: &str, entries: impl IntoIterator<Item = impl Display>) -> Result<(), String> {
    let mut seen = Vec::new();
    for entry in entries {
        let entry = entry.to_string();
        require(!seen.contains(&entry), format_args!("{entry:?} stands twice in {list}"))?;
        seen.push(entry);
    }
    require(!seen.is_empty(), format_args!("`{list}` needs at least one entry"))
}
