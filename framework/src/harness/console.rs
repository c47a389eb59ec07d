//! Rank 0's standard error: notes, and progress as a bar on a terminal or an occasional line.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use indicatif::{HumanCount, HumanDuration, ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::progress::Task;
use crate::{Host, Progress};

const TICK: Duration = Duration::from_millis(200);
const BAR_AFTER: Duration = Duration::from_secs(1);
const FIRST_LINE_AFTER: Duration = Duration::from_secs(5);
const LONGEST_SILENCE: Duration = Duration::from_secs(120);

pub(super) struct Console {
    program: String,
    bar: ProgressBar,
    watcher: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Console {
    pub fn new(program: &str, progress: Option<Progress>) -> Self {
        let bar = ProgressBar::with_draw_target(None, ProgressDrawTarget::stderr());
        bar.set_style(style(""));
        let watcher = progress.map(|progress| {
            let (stop, stopped) = mpsc::channel();
            let mut watcher =
                Watcher { program: program.into(), progress, bar: bar.clone(), last_line: None };
            let watch = move || {
                while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    if std::io::stderr().is_terminal() {
                        watcher.draw_bar()
                    } else {
                        watcher.print_line()
                    }
                }
            };
            (stop, std::thread::spawn(watch))
        });
        Self { program: program.into(), bar, watcher }
    }

    pub fn say(&self, text: impl Display) {
        self.bar.suspend(|| print(&self.program, text));
    }

    /// Takes the bar off the screen, which results may be about to use.
    pub fn clear(&self) {
        clear(&self.bar);
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.watcher.take() {
            drop(stop);
            let _ = thread.join();
        }
        self.bar.finish_and_clear();
    }
}

/// Has rank 0 name any rank that keeps it waiting for long. Rank 1 does so for rank 0, except
/// between activities, when rank 0 may rightly be waiting for input.
pub(super) fn warn_of_long_waits(program: &str, host: &Host) {
    let (program, rank, progress) = (program.to_owned(), host.rank(), host.progress.clone());
    if rank < 2 {
        host.on_long_wait(move |culprit, description, waited| {
            if rank == 0 || (culprit == 0 && progress.lasting(Duration::ZERO).is_some()) {
                let waited = HumanDuration(waited);
                print(
                    &program,
                    format_args!("warning: still waiting for {description} after {waited}"),
                );
            }
        });
    }
}

/// One write for the line, and no panic if no one is listening.
pub(super) fn print(program: &str, text: impl Display) {
    let _ = std::io::stderr().write_all(format!("{program}: {text}\n").as_bytes());
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the template is well formed")
}

fn clear(bar: &ProgressBar) {
    if !bar.message().is_empty() {
        bar.set_style(style(""));
        bar.set_message("");
        bar.force_draw();
    }
}

struct Watcher {
    program: String,
    progress: Progress,
    bar: ProgressBar,
    last_line: Option<Instant>,
}

impl Watcher {
    fn draw_bar(&self) {
        let Some((task, done)) = self.progress.lasting(BAR_AFTER) else { return clear(&self.bar) };
        self.bar.set_style(style(if task.goal.is_some() {
            "{bar:24} {wide_msg}"
        } else {
            "{spinner} {wide_msg}"
        }));
        self.bar.update(|state| {
            state.set_len(task.goal.map_or(0, |(total, _)| total));
            state.set_pos(done);
        });
        self.bar.set_message(describe(&task, done));
        self.bar.tick();
    }

    /// Lines grow rarer as the work goes on, so that a long job's log stays short.
    fn print_line(&mut self) {
        let Some((task, done)) = self.progress.lasting(FIRST_LINE_AFTER) else { return };
        let silence = (task.began.elapsed() / 3).clamp(FIRST_LINE_AFTER, LONGEST_SILENCE);
        if self.last_line.is_none_or(|last| last.elapsed() >= silence) {
            print(&self.program, describe(&task, done));
            self.last_line = Some(Instant::now());
        }
    }
}

fn describe(task: &Task, done: u64) -> String {
    let (activity, elapsed) = (task.activity, task.began.elapsed());
    let Some((total, units)) = task.goal.filter(|_| done > 0) else {
        return format!("{activity}, {} so far", HumanDuration(elapsed));
    };
    let left = HumanDuration(elapsed.mul_f64(total.saturating_sub(done) as f64 / done as f64));
    format!(
        "{activity}, {} of {} {units}, about {left} left",
        HumanCount(done.min(total)),
        HumanCount(total)
    )
}
