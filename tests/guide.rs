//! The app in `docs/writing-apps.md`, as an outsider builds it.

use std::fs;
use std::path::Path;

use crate::support::{Run, Scratch, app, both_transports, input, repository};

/// The fenced blocks of the page that are in this language.
fn blocks(language: &str) -> Vec<String> {
    let page = fs::read_to_string(repository().join("docs/writing-apps.md")).unwrap();
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| Some(block.strip_prefix(language)?.trim_start().to_owned())).collect()
}

/// Cargo in a folder, with the workspace's target folder and this build's choice of MPI.
pub fn cargo(folder: &Path, arguments: &str) -> Run {
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    let mut run = Run::new(env!("CARGO")).args(arguments).option("--target-dir", target);
    run.command.current_dir(folder);
    run.args(if cfg!(feature = "mpi") { "--features mpi" } else { "" })
        .args(if cfg!(debug_assertions) { "" } else { "--release" })
}

/// Builds with no time limit, since the first build may have dependencies to compile.
pub fn build(mut cargo: Run) -> String {
    let output = cargo.command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Writes the page's crate, with the workspace's versions and profile so that builds are shared.
fn write_crate(scratch: &Scratch) {
    let framework = repository().join("framework");
    let manifest = blocks("toml")[0].replace("../roundwise/framework", framework.to_str().unwrap());
    let workspace = fs::read_to_string(repository().join("Cargo.toml")).unwrap();
    let profiles = &workspace[workspace.find("[profile.").unwrap()..];
    let profiles = profiles.replace("roundwise-apps", "widest");
    scratch.file("Cargo.toml", format!("{manifest}\n{profiles}"));
    fs::copy(repository().join("Cargo.lock"), scratch.path("Cargo.lock")).unwrap();
    fs::create_dir(scratch.path("src")).unwrap();
    scratch.file("src/main.rs", blocks("rust").join("\n"));
}

#[test]
fn the_app_in_the_guide_builds_outside_the_workspace_and_runs() {
    assert!(blocks("rust")[0].lines().count() < 40);
    let scratch = Scratch::new();
    write_crate(&scratch);
    let parquet = if cfg!(feature = "parquet") { "--features roundwise/parquet" } else { "" };
    let cargo = |arguments| cargo(&scratch.path(""), arguments).args(parquet);
    build(cargo("build --offline"));
    assert!(build(cargo("test --offline")).contains("ok. 6 passed"));

    let expected = &blocks("text")[0];
    for run in both_transports(4, "widest").into_iter().chain([app("widest")]) {
        let run = run.arg(input("town.wel")).args("--source 1 --partition cvc");
        let found = run.option("--stats", scratch.path("stats.json")).succeeds().stdout;
        assert!(found.split_whitespace().eq(expected.split_whitespace()), "{found}");
        assert_eq!(scratch.json("stats.json")["vertices"], 8);
    }
}
