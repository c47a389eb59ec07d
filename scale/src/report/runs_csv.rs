//! `runs.csv`: one row for each run that was tried.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::figure::is_oversubscribed;
use crate::experiment::Experiment;
use crate::metric::Metric;
use crate::runner::Run;
use crate::stats::Stats;

type Column = (&'static str, fn(&Stats) -> Option<f64>);

const FIGURES: [Column; 15] = [
    ("vertices", |stats| stats.vertices),
    ("edges", |stats| stats.edges),
    ("load_seconds", |stats| stats.load_seconds),
    ("compute_seconds", |stats| Some(stats.compute_seconds)),
    ("work_seconds", |stats| stats.work_seconds),
    ("communication_seconds", |stats| stats.communication_seconds),
    ("waiting_seconds", |stats| stats.waiting_seconds),
    ("batch_seconds", |stats| stats.batch_seconds),
    ("rounds", |stats| stats.rounds),
    ("bytes_sent", |stats| stats.bytes_sent),
    ("messages_sent", |stats| stats.messages_sent),
    ("replication_factor", |stats| stats.replication_factor),
    ("partners", |stats| stats.partners),
    ("edge_balance", |stats| stats.edge_balance),
    ("peak_rss_bytes", |stats| stats.peak_rss_bytes),
];

pub fn write(experiment: &Experiment, runs: &[Run], out: &mut dyn Write) -> io::Result<()> {
    let parameters: BTreeSet<&str> = experiment
        .studies
        .iter()
        .flat_map(|study| study.parameters.keys())
        .map(String::as_str)
        .collect();
    let settings: Vec<&str> = ["variant", "policy"].into_iter().chain(parameters).collect();
    let mut table = csv::Writer::from_writer(out);
    let header = [
        &["run", "study", "app", "graph"][..],
        &settings,
        &["ranks", "threads", "repeat", "status", "oversubscribed", "process_seconds"],
        &FIGURES.map(|(name, _)| name),
        &["modelled_seconds", "partition", "detail", "command"],
    ];
    table.write_record(header.concat().into_iter().map(inert))?;
    for (run, record) in runs.iter().filter_map(|run| Some((run, run.record.as_ref()?))) {
        let (configuration, stats) = (run.configuration, record.stats.as_ref());
        let number = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
        let modelled = Metric::Projection.of(record, experiment.network);
        let partition = stats.and_then(|stats| stats.partition.as_deref()).unwrap_or_default();
        let mut row = vec![run.id()];
        row.extend([&configuration.study.name, configuration.app, configuration.graph].map(inert));
        row.extend(
            settings.iter().map(|name| inert(configuration.setting(name).unwrap_or_default())),
        );
        row.extend(
            [configuration.ranks, configuration.threads, run.repeat].map(|count| count.to_string()),
        );
        row.push(record.status.name().into());
        row.push(is_oversubscribed(experiment, configuration, record).to_string());
        row.push(record.process_seconds.to_string());
        row.extend(FIGURES.map(|(_, figure)| number(stats.and_then(figure))));
        row.push(number(modelled.filter(|_| configuration.threads == 1)));
        row.extend([partition, &record.detail, &record.command].map(inert));
        table.write_record(row)?;
    }
    table.flush()
}

/// Keeps a spreadsheet from running a name as a formula.
fn inert(text: &str) -> String {
    let formula =
        text.starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err();
    if formula { format!("'{text}") } else { text.into() }
}
