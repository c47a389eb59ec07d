//! Answers the lines of a file or a stream in order, each as soon as it has arrived.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};

use roundwise::{Error, Job, Line, Lines, Name, Result, SideColumns, Table, Updates, Weight};

use crate::answer::{Answer, Answerer, Query};

/// The queries of a round for each thread, if its team is one rank and so never waits.
const ROUND: usize = 32;
/// `--index auto` tries this many queries of a file, if it has so many times as many.
const SAMPLE: usize = 8;

/// Fails if there is no such file. A pipe is not opened, which would wait for its writer.
pub fn check(path: &Path) -> Result<()> {
    if is_stream(path) { Ok(()) } else { Lines::open(path).map(drop) }
}

fn is_stream(path: &Path) -> bool {
    path == Path::new("-") || fs::metadata(path).is_ok_and(|file| !file.is_file() && !file.is_dir())
}

pub fn answer_all(
    job: &Job,
    answerer: &mut Answerer,
    path: &Path,
    updates: Option<Updates>,
) -> Result<()> {
    let host = job.host();
    let is_stream = host.broadcast(Some(is_stream(path)));
    if !is_stream && answerer.is_undecided() {
        choose_index(job, answerer, path)?;
    }
    if let Some(mut updates) = updates {
        let mut apply_next =
            || job.next_batch(&mut updates)?.map(|b| answerer.apply(&b)).transpose();
        while apply_next().inspect_err(|error| job.carry_on_after(error)) == Ok(Some(())) {}
        answerer.refresh_index(true)?;
    }
    let columns = ["source", "target", "distance", "path"];
    let mut table = Table::create(host, job.output_path(), &columns)?;
    // A stream can be read only once, and the wait for its next line is no computing.
    let latencies = if is_stream {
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

/// Searches for a few of a file's queries, to learn whether all of them would repay an index.
fn choose_index(job: &Job, answerer: &mut Answerer, path: &Path) -> Result<()> {
    let read = || {
        let count = Lines::open(path)?.count();
        let top = Vec::from_iter(Lines::open(path)?.take(SideColumns::TOP_LINES));
        let spread = Lines::open(path)?.skip(count / SAMPLE / 2).step_by(count / SAMPLE + 1);
        Ok((count, top, Vec::from_iter(spread.flatten())))
    };
    let (count, top, sample) =
        job.host().broadcast::<Result<_>>((job.host().rank() == 0).then(read))?;
    if count < SAMPLE * SAMPLE {
        return Ok(());
    }
    let columns = columns_of(answerer, &top);
    let sample =
        Vec::from_iter(sample.iter().flat_map(|line| ends_in(line, &columns)).map(Query::Route));
    job.prepare(|| answerer.answer(&sample))?;
    answerer.build_index_if_repaid(count as f64 / sample.len() as f64)
}

/// Returns the seconds that each answer took.
fn answer_lines(
    job: &Job,
    answerer: &mut Answerer,
    path: &Path,
    is_stream: bool,
    table: &mut Table,
) -> Result<Vec<f64>> {
    let host = job.host();
    let reader = (host.rank() == 0).then(|| Reader::open(path, is_stream)).transpose()?;
    let label = reader.as_ref().map_or(path, |reader| &reader.label);
    let take = |most| host.broadcast(reader.as_ref().map(|reader| reader.take(most)));
    // An asker waits for each answer, so a stream's header can only be its first line.
    let mut top = take(if is_stream { 1 } else { SideColumns::TOP_LINES });
    let columns = columns_of(answerer, &top);
    if let (Some(doubt), Some(Ok(line))) = (columns.doubt(), top.first()) {
        job.emit(|| {
            job.warn(Error::at_line(label, line.number, doubt));
            Ok(())
        })?;
    }
    let (mut top, mut latencies) = (top.drain(columns.heading()..), Vec::new());
    loop {
        let lines = top.next().map_or_else(|| take(round_len(answerer)), |line| vec![line]);
        if lines.is_empty() {
            return Ok(latencies);
        }
        let parse = |line: Result<Line>| {
            let line = line?;
            let ends =
                ends_in(&line, &columns).map_err(|cause| Error::at_line(label, line.number, cause));
            Ok((ends?, line.number))
        };
        let lines = Vec::from_iter(lines.into_iter().map(parse));
        let queries = lines.iter().flatten().map(|(ends, _)| Query::Route(ends.clone()));
        let mut answers = answerer.answer(&Vec::from_iter(queries))?.into_iter();
        job.emit(|| {
            for line in lines.into_iter().filter(|_| host.rank() == 0) {
                match line.map(|line| (line, answers.next().expect("each query has an answer"))) {
                    Err(error) => job.carry_on_after(&error),
                    Ok(((_, number), (Answer::Unknown(cause) | Answer::Failed(cause), _))) => {
                        job.carry_on_after(&Error::at_line(label, number, cause))
                    }
                    Ok(((ends, _), (answer, time))) => {
                        latencies.push(time.as_secs_f64());
                        write(table, &ends, &answer)?
                    }
                }
            }
            Ok(())
        })?;
        if is_stream && answerer.is_undecided() {
            // No one knows how many will come, so wait until the index would have paid for itself.
            answerer.build_index_if_repaid(1.0)?;
        }
    }
}

/// The most queries that are answered together.
fn round_len(answerer: &Answerer) -> usize {
    let threads = answerer.team.threads();
    let of_a_team = match (answerer.has_index(), answerer.team.ranks()) {
        (true, 1) => ROUND * threads,
        (true, _) => threads,
        // One search keeps two threads busy.
        (false, 1) if threads > 2 => threads,
        (false, _) => 1,
    };
    answerer.teams * of_a_team
}

/// Reads on a thread of its own, so that a round can begin with the lines that have arrived.
struct Reader {
    label: PathBuf,
    lines: Receiver<Result<Line>>,
    is_stream: bool,
}

impl Reader {
    fn open(path: &Path, is_stream: bool) -> Result<Self> {
        let (mut source, (sender, lines)) = (Lines::open(path)?, mpsc::sync_channel(1 << 12));
        let label = source.path().to_owned();
        std::thread::spawn(move || source.try_for_each(|line| sender.send(line)));
        Ok(Self { label, lines, is_stream })
    }

    /// At least one line, unless they have ended.
    fn take(&self, most: usize) -> Vec<Result<Line>> {
        let awaited = self.lines.iter().take(if self.is_stream { 1 } else { most });
        awaited.chain(self.lines.try_iter()).take(most).collect()
    }
}

/// How to read the lines of a file that begins with these.
fn columns_of(answerer: &Answerer, top: &[Result<Line>]) -> SideColumns {
    let top = Vec::from_iter(top.iter().map_while(|line| line.clone().ok()));
    SideColumns::find("SOURCE TARGET", &top, &|index| {
        let names = Vec::from_iter(top[index].fields.iter().map(|field| field.as_str().into()));
        answerer.graph.find(&answerer.team, &names).iter().all(Option::is_some)
    })
}

fn ends_in(line: &Line, columns: &SideColumns) -> Result<[Name; 2], String> {
    columns.fields(line).map(|fields| [0, 1].map(|end| Name::from(fields[end].as_str())))
}

fn write(table: &mut Table, [source, target]: &[Name; 2], answer: &Answer) -> Result<()> {
    let (distance, path) = match answer {
        Answer::Route(distance, path) => (*distance, Some(&path[..])),
        _ => (Weight::Real(f64::INFINITY), None),
    };
    table.write_row(|row| row.cell(source).cell(target).cell(distance).cell(path))
}
