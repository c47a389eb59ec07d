//! The output directory, and the record of each run that lets an experiment resume.

use std::fs::{self, File, TryLockError};
use std::path::{self, Path, PathBuf};

use roundwise::{Error, Result};
use serde::{Deserialize, Serialize};

use crate::json::read_json;
use crate::stats::Stats;

/// What became of one run.
#[derive(Serialize, Deserialize)]
pub struct Record {
    pub version: u32,
    pub command: String,
    pub status: Status,
    /// What went wrong, if anything did, or what casts doubt on its times.
    pub detail: String,
    pub process_seconds: f64,
    /// The cores of the machine that started it.
    pub local_cores: usize,
    /// Whether other processes took cores that it needed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub was_busy: bool,
    pub stats: Option<Stats>,
}

impl Record {
    pub const VERSION: u32 = 1;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    Ok,
    Failed,
    TimedOut,
    DifferentAnswer,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Failed => "failed",
            Self::TimedOut => "timed-out",
            Self::DifferentAnswer => "different-answer",
        }
    }
}

pub struct Store {
    root: PathBuf,
}

impl Store {
    pub const INPUTS: &str = "generated";

    pub fn new(root: &Path) -> Result<Self> {
        Ok(Self { root: path::absolute(root).map_err(|cause| Error::in_file(root, cause))? })
    }

    /// Makes the directories, and keeps other experiments out for as long as the result lives.
    pub fn open(&self) -> Result<File> {
        for directory in [Self::INPUTS, "runs", "answers", "plots"] {
            let path = self.root.join(directory);
            fs::create_dir_all(&path).map_err(|cause| Error::writing(&path, cause))?;
        }
        let path = self.run_file("experiment", "lock");
        let lock = File::create(&path).map_err(|cause| Error::writing(&path, cause))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => {
                Err(Error::in_file(&self.root, "another experiment is writing here"))
            }
            // Some cluster file systems have no locks, and that should stop nothing.
            Ok(()) | Err(TryLockError::Error(_)) => Ok(lock),
        }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn input(&self, file: &str) -> PathBuf {
        self.root.join(Self::INPUTS).join(file)
    }

    pub fn run_file(&self, run: &str, ending: &str) -> PathBuf {
        self.root.join("runs").join(format!("{run}.{ending}"))
    }

    /// The first answer to a question, against which the later ones are checked.
    pub fn answer(&self, question: &str) -> PathBuf {
        self.root.join("answers").join(format!("{question}.tsv"))
    }

    /// A record that is damaged or of another version counts as none, so its run is repeated.
    pub fn record(&self, run: &str) -> Option<Record> {
        let record: Record = read_json(&self.run_file(run, "json")).ok()?;
        (record.version == Record::VERSION).then_some(record)
    }
}

/// A name made safe for a file.
pub fn slug(name: &str) -> String {
    let words =
        name.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("-").to_lowercase().chars().take(120).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_of_version_1_is_read_whole() {
        let stored: serde_json::Value =
            serde_json::from_str(include_str!("record-v1.json")).unwrap();
        let record: Record = serde_json::from_value(stored.clone()).unwrap();
        assert_eq!(
            (record.version, serde_json::to_value(&record).unwrap()),
            (Record::VERSION, stored)
        );
    }
}
