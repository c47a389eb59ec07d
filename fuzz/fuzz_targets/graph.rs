//! Any bytes, read as a graph, give one answer wherever their blocks begin, and no panic.
//!
//! The first two bytes choose the file's name and the options.

#![no_main]

use libfuzzer_sys::fuzz_target;
use roundwise::{Format, ReadOptions, WeightUse};

/// The other formats are known by their content.
const NAMES: [&str; 8] =
    ["g", "g.csv", "g.graph", "g.mtx", "g.adjlist", "g.sif", "g.wsg", "g.graphml"];
const USES: [WeightUse; 4] =
    [WeightUse::NonNegative, WeightUse::Ignored, WeightUse::Positive, WeightUse::Any];

fuzz_target!(|data: &[u8]| {
    let Some((choices, content)) = data.split_first_chunk::<2>() else { return };
    let [file, run] = choices.map(usize::from);
    let folder = tempfile::tempdir().unwrap();
    let mut path = folder.path().join(NAMES[file % 4 + file / 128 * 4]);
    std::fs::write(&path, content).unwrap();
    let mut options = ReadOptions::default();
    match run % 16 {
        1 => options.directed = true,
        2 => options.skip_lines = 1,
        3 => options.columns = ["2", "3", "1"].map(Into::into).into(),
        4 => options.columns = ["a", "b"].map(Into::into).into(),
        5 => (options.vertices, options.format) = (Some(path.clone()), Some(Format::EdgeList)),
        6 => options.numeric_names = true,
        7 => {
            // The file becomes the last of a folder's two parts.
            std::fs::write(folder.path().join("a"), &content[..content.len() / 2]).unwrap();
            path = folder.path().into();
        }
        _ => {}
    }
    roundwise::compare_readings(
        &path,
        options,
        USES[file / 4 % 4],
        1 + run / 16 + content.len() / 16,
    );
});
