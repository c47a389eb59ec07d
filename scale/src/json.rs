//! Reads and writes JSON files.

use std::fs;
use std::path::Path;

use roundwise::{Error, Result};
use roundwise_tool::output;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let text = fs::read(path).map_err(|cause| Error::in_file(path, cause))?;
    serde_json::from_slice(&text).map_err(|cause| Error::in_file(path, cause))
}

pub fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    output::write(Some(path), |out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}
