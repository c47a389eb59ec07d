//! Answers the lines of a file or a stream, each as soon as it has arrived.

use std::fs;
use std::path::Path;

use roundwise::{Error, Job, Line, Lines, Name, Result, SideColumns, Table, Weight};

use crate::answer::{Answer, Answerer, Query};

/// Fails if there is no such file. A pipe is not opened, which would wait for its writer.
pub fn check(path: &Path) -> Result<()> {
    if is_stream(path) { Ok(()) } else { Lines::open(path).map(drop) }
}

fn is_stream(path: &Path) -> bool {
    path == Path::new("-") || fs::metadata(path).is_ok_and(|file| !file.is_file() && !file.is_dir())
}

pub fn answer_all(job: &Job, answerer: &mut Answerer, path: &Path) -> Result<()> {
    let host = job.host();
    let columns = ["source", "target", "distance", "path"];
    let mut table = Table::create(host, job.output_path(), &columns)?;
    // A stream can be read only once, and the wait for its next line is no computing.
    let latencies = if host.broadcast(Some(is_stream(path))) {
        // No rows, but the header goes out, and tells the asker that the graph has loaded.
        table.write_sorted::<()>(host, &[], |_, _| ())?;
        let latencies = answer_lines(job, answerer, path, true, &mut table)?;
        job.stat("compute_seconds", latencies.iter().sum::<f64>());
        latencies
    } else {
        job.compute(|| answer_lines(job, answerer, path, false, &mut table))?
    };
    table.finish(host)?;
    job.stat("queries", latencies.len());
    job.stat("query_seconds", latencies);
    // Each answer was checked as it came, and there may have been none.
    job.verify(|| Ok(()))
}

/// Returns the seconds that each answer took.
fn answer_lines(
    job: &Job,
    answerer: &mut Answerer,
    path: &Path,
    is_live: bool,
    table: &mut Table,
) -> Result<Vec<f64>> {
    let host = job.host();
    let mut lines = (host.rank() == 0).then(|| Lines::open(path)).transpose()?;
    let label = lines.as_ref().map_or(path, Lines::path).to_owned();
    let mut lines =
        std::iter::from_fn(|| host.broadcast(lines.as_mut().map(Iterator::next))).fuse();
    // An asker waits for each answer, so a stream's header can only be its first line.
    let top: Vec<Result<Line>> =
        lines.by_ref().take(if is_live { 1 } else { SideColumns::TOP_LINES }).collect();
    let whole: Vec<Line> = top.iter().map_while(|line| line.clone().ok()).collect();
    let is_query = |index: usize| {
        let names = Vec::from_iter(whole[index].fields.iter().map(|field| field.as_str().into()));
        answerer.graph.find(host, &names).iter().all(Option::is_some)
    };
    let columns = SideColumns::find("SOURCE TARGET", &whole, &is_query);
    if let Some(doubt) = columns.doubt() {
        job.emit(|| {
            job.warn(Error::at_line(&label, whole[0].number, doubt));
            Ok(())
        })?;
    }
    let query_in = |line: Line| match columns.fields(&line) {
        Ok(fields) => Ok(([0, 1].map(|end| Name::from(fields[end].as_str())), line)),
        Err(cause) => Err(Error::at_line(&label, line.number, cause)),
    };
    let mut latencies = Vec::new();
    for line in top.into_iter().skip(columns.heading()).chain(lines) {
        let refusal = match line.and_then(query_in) {
            Err(error) => error,
            Ok((query, line)) => match answerer.answer(&query)? {
                Answer::Unknown(cause) | Answer::Failed(cause) => {
                    Error::at_line(&label, line.number, cause)
                }
                answer => {
                    latencies.push(answerer.latency.as_secs_f64());
                    job.emit(|| write(table, &query, &answer))?;
                    continue;
                }
            },
        };
        job.emit(|| {
            job.carry_on_after(&refusal);
            Ok(())
        })?;
    }
    Ok(latencies)
}

fn write(table: &mut Table, [source, target]: &Query, answer: &Answer) -> Result<()> {
    let (distance, path) = match answer {
        Answer::Route(distance, path) => (*distance, Some(&path[..])),
        _ => (Weight::Real(f64::INFINITY), None),
    };
    table.write_row(|row| row.cell(source).cell(target).cell(distance).cell(path))
}
