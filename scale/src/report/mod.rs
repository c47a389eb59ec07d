//! Writes what an experiment found: a CSV, plots, and a page that shows them with their tables.

mod axis;
mod figure;
mod finding;
mod html;
mod palette;
mod plot;
mod runs_csv;

use std::collections::HashSet;
use std::path::PathBuf;

use roundwise::{Error, Result};
use roundwise_tool::numbers::rounded;
use roundwise_tool::output;

use crate::experiment::{Experiment, Launcher, Published, Study};
use crate::machine::Machine;
use crate::metric::Metric;
use crate::runner::Run;
use crate::store::{Store, slug};
use figure::{Figure, Panel, Role, grouped};
use html::Html;
use palette::Palette;

/// Returns the path of the page.
pub fn write(experiment: &Experiment, runs: &[Run], store: &Store) -> Result<PathBuf> {
    output::write(Some(&store.root().join("runs.csv")), |out| {
        runs_csv::write(experiment, runs, out)
    })?;
    let panels = experiment.studies.iter().flat_map(|study| Panel::all(experiment, study, runs));
    let palette = Palette::of(panels);
    let mut report =
        Report { experiment, runs, store, palette, page: Html::default(), plots: HashSet::new() };
    report.opening();
    experiment.studies.iter().try_for_each(|study| report.study(study))?;
    report.method();
    report.commands()?;
    report.page.markup("</body></html>\n");
    let path = store.root().join("report.html");
    output::write(Some(&path), |out| out.write_all(report.page.as_bytes()))?;
    Ok(path)
}

struct Report<'a> {
    experiment: &'a Experiment,
    runs: &'a [Run<'a>],
    store: &'a Store,
    palette: Palette,
    page: Html,
    /// The names of the plots so far.
    plots: HashSet<String>,
}

impl Report<'_> {
    fn opening(&mut self) {
        let Experiment { title, description, .. } = self.experiment;
        self.page.markup(concat!(
            "<!doctype html>\n<html lang=en><head><meta charset=utf-8>\n",
            "<meta name=viewport content='width=device-width, initial-scale=1'>\n<style>\n",
            include_str!("style.css"),
            "</style>\n",
        ));
        self.page
            .element("title", title)
            .markup("</head><body>\n")
            .element("h1", title)
            .paragraphs(description);
        let finished = self.runs.iter().filter(|run| run.is_finished()).count();
        if finished == self.runs.len() {
            let verdict = format!(
                "All {finished} runs finished. Runs of the same problem gave the same answer, with reals within a relative {:e}.",
                self.experiment.tolerance
            );
            self.page.element("p class=verdict", &verdict);
        } else {
            self.troubles(finished);
        }
        let records = self.runs.iter().filter_map(|run| run.record.as_ref());
        let busy = records.filter(|record| record.was_busy).count();
        if busy > 0 {
            let doubt = format!(
                "The machine was busy with other work during {busy} of the runs, so their times may be too long. They are marked ‡."
            );
            self.page.element("p class='verdict bad'", &doubt);
        }
    }

    fn troubles(&mut self, finished: usize) {
        let (all, untried) =
            (self.runs.len(), self.runs.iter().filter(|run| run.record.is_none()).count());
        let verdict = format!(
            "Only {finished} of {all} runs finished and agreed with the first answer to their problem. The figures leave out the others: {untried} not yet run, and {} that went wrong.",
            all - finished - untried
        );
        self.page.element("p class='verdict bad'", &verdict).markup("<ul>\n");
        for run in self.runs.iter().filter(|run| !run.is_finished()) {
            if let Some(record) = &run.record {
                let what = format!("{}, repeat {}", run.configuration.describe(), run.repeat);
                self.page.element(
                    "li class=note",
                    &format!("{what}: {}: {}", record.status.name(), record.detail),
                );
            }
        }
        self.page.markup("</ul>\n");
    }

    fn study(&mut self, study: &Study) -> Result<()> {
        let panels = Panel::all(self.experiment, study, self.runs);
        self.page.element("h2", &study.name).paragraphs(&study.description);
        study.published.iter().for_each(|published| self.published(published, &panels));
        let mut missing = Vec::new();
        self.page.markup("<div class=figures>\n");
        for &metric in &study.figures {
            for panel in &panels {
                let figures = panel.figures(metric);
                if figures.is_empty() {
                    missing.push(format!("{} of {}", metric.label().to_lowercase(), panel.title));
                }
                figures.iter().try_for_each(|figure| self.figure(study, panel, figure))?;
            }
        }
        self.page.markup("</div>\n");
        if !missing.is_empty() {
            self.page
                .element("p class=note", &format!("No run could measure: {}.", missing.join("; ")));
        }
        Ok(())
    }

    fn published(&mut self, published: &Published, panels: &[Panel]) {
        self.page.markup("<div class=published><div><h3>Published</h3>\n");
        self.page.element("p", &published.claim).element("cite", &published.source);
        self.page.markup("</div><div><h3>Ours</h3>\n");
        for finding in &published.ours {
            let (heading, lines) = finding::state(finding, panels);
            self.page.element("p", &heading).markup("<ul>\n");
            lines
                .iter()
                .fold(&mut self.page, |page, line| page.element("li", line))
                .markup("</ul>\n");
        }
        self.page.markup("</div>\n");
        if !published.why.is_empty() {
            self.page
                .markup("<div class=why><h3>Why they may differ</h3>\n")
                .paragraphs(&published.why)
                .markup("</div>\n");
        }
        self.page.markup("</div>\n");
    }

    fn figure(&mut self, study: &Study, panel: &Panel, figure: &Figure) -> Result<()> {
        let number = self.plots.len() + 1;
        let mut name = slug(&format!("{} {} {}", study.name, figure.metric.label(), figure.title));
        while !self.plots.insert(name.clone()) {
            name += &format!("-{number}");
        }
        let path = self.store.root().join("plots").join(format!("{name}.svg"));
        let svg = plot::svg(figure, &self.palette).map_err(|cause| Error::in_file(&path, cause))?;
        output::write(Some(&path), |out| out.write_all(svg.as_bytes()))?;
        let caption = self.caption(panel, figure);
        self.page.markup("<figure>\n").plot(&svg);
        self.page
            .markup("<figcaption>")
            .element("b", &format!("Figure {number}."))
            .text(&caption)
            .markup("</figcaption>\n");
        table(&mut self.page, figure);
        self.page.markup("</figure>\n");
        Ok(())
    }

    fn caption(&self, panel: &Panel, figure: &Figure) -> String {
        let mut caption = format!("{}, {}.", figure.y_label(), figure.title);
        caption.extend(panel.graph_size().map(|size| format!(" The graph has {size}.")));
        match figure.metric {
            Metric::Speedup | Metric::Efficiency => {
                caption += " Relative to the first point of each series. Runs with more threads than cores are left out."
            }
            Metric::Phases => {
                caption += " Each phase is that of its slowest rank. The other time is mostly the start and end of the processes."
            }
            Metric::UpdateGain => {
                caption += " The first solve's time divided by the median batch's."
            }
            Metric::Projection => {
                let network = self.experiment.network;
                caption += &format!(
                    " A model, not a measurement: a core for each rank, {} µs of latency and {} Gbit/s.",
                    network.latency_microseconds, network.gigabits_per_second
                );
                caption += &match finding::model_errors(panel).join("; ") {
                    errors if errors.is_empty() => " No run here could show its error.".into(),
                    errors => format!(" Its error against measured time: {errors}."),
                };
            }
            _ => {}
        }
        if figure.points().any(|point| point.oversubscribed) {
            caption += " † More threads than cores: these times say nothing of speed-up.";
        }
        if figure.points().any(|point| point.busy) {
            caption += " ‡ The machine was busy with other work.";
        }
        caption
    }

    fn method(&mut self) {
        let launcher = match self.experiment.launcher {
            Launcher::InProcess => {
                "All ranks ran inside one process, so peak memory covers them all."
            }
            Launcher::Mpirun => "Ranks were started by mpirun.",
            Launcher::Srun => "Ranks were started by srun.",
        };
        self.page.element("h2", "Method").paragraphs(&format!(
            "{launcher} Repeats of each configuration: {}, taken in turn with the others. Points are medians. Whiskers, and the small \
             figures in tables, give the least and greatest repeat. Compute time is that of the slowest rank, without loading or output. \
             Rounds, bytes, messages and replication are counted, so they hold at any number of ranks.",
            self.experiment.repeats
        ));
        if self.experiment.studies.iter().any(Study::needs_trace) {
            self.page.paragraphs(
                "The model adds up, over the communication steps of a run: the most processor time that any rank spent before the step, \
                 the most bytes that any rank sent divided by the bandwidth, and the latency for each message of the busiest rank. \
                 It knows nothing of congestion or of overlap. Its work is measured on ranks \
                 that share this machine's caches and memory.",
            );
        }
        let history = Machine::history(self.store);
        let sessions = grouped(history.iter(), |machine| machine_facts(machine));
        for (facts, machines) in sessions {
            let started: Vec<&str> = machines.iter().map(|machine| &*machine.started).collect();
            self.page.markup("<table>\n");
            for (name, fact) in [("Started".into(), started.join("; "))].iter().chain(&facts) {
                self.page.markup("<tr>").element("th", name).element("td", fact).markup("</tr>\n");
            }
            self.page.markup("</table>\n");
        }
    }

    /// Lists the commands in the page, and in a file of their own.
    fn commands(&mut self) -> Result<()> {
        let inputs = self.runs.iter().flat_map(|run| &run.configuration.inputs);
        let inputs =
            grouped(inputs.filter(|input| input.path.exists()), |input| input.command.to_string());
        let runs = self.runs.iter().filter_map(|run| Some(run.record.as_ref()?.command.clone()));
        let commands: String = inputs
            .into_iter()
            .map(|(command, _)| command)
            .chain(runs)
            .map(|command| command + "\n")
            .collect();
        self.page
            .markup("<details><summary>The exact commands</summary>")
            .element("pre", &commands)
            .markup("</details>\n");
        output::write(Some(&self.store.root().join("commands.txt")), |out| {
            out.write_all(commands.as_bytes())
        })
    }
}

fn machine_facts(machine: &Machine) -> Vec<(String, String)> {
    let Machine { host, system, processor, cores, memory, versions, .. } = machine;
    let hardware =
        ("Machine".into(), format!("{host}: {processor}, {cores} cores, {memory} of memory"));
    [hardware, ("System".into(), system.clone())].into_iter().chain(versions.clone()).collect()
}

/// The numbers behind a figure: a row for each tick and a column for each series.
fn table(page: &mut Html, figure: &Figure) {
    let unit = figure.unit().size;
    let columns = figure.series.iter().filter(|series| series.role != Role::Ideal);
    page.markup("<div class=scroll><table><thead><tr>").element("th", &figure.x_label);
    for series in columns.clone() {
        page.element(
            "th",
            &if series.name.is_empty() { figure.y_label() } else { series.name.clone() },
        );
    }
    page.markup("</tr></thead><tbody>\n");
    for (place, tick) in figure.ticks.iter().enumerate() {
        page.markup("<tr>").element("th", tick);
        for series in columns.clone() {
            let Some(point) = series.points[place] else {
                page.element("td", "–");
                continue;
            };
            let [median, least, most] =
                [point.median, point.least, point.most].map(|value| rounded(value / unit));
            page.markup("<td>").text(&median).markup(if point.oversubscribed { "†" } else { "" });
            page.markup(if point.busy { "‡" } else { "" });
            if least != most {
                page.markup(if columns.clone().count() > 3 { "<br>" } else { " " })
                    .element("small", &format!("({least}–{most})"));
            }
            page.markup("</td>");
        }
        page.markup("</tr>\n");
    }
    page.markup("</tbody></table></div>\n");
}
