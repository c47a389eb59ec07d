//! The manual: the tutorial's commands run, and every link leads somewhere.

use std::fs;

use crate::support::{Run, Scratch, executable, keep_mpi_local, launcher, repository};

/// The words of a line that hold no digit, which are the same on a smaller graph.
fn wording(line: &str) -> Vec<&str> {
    line.split_whitespace().filter(|word| !word.contains(|c: char| c.is_ascii_digit())).collect()
}

/// Runs each `sh` block on a graph 256 times smaller, and compares with the `text` block after it.
#[test]
fn the_tutorial_runs_and_prints_what_it_shows() {
    let page = fs::read_to_string(repository().join("docs/tutorial.md")).unwrap();
    assert!(page.contains("--scale 18"));
    let page = page.replace("--scale 18", "--scale 10");
    let path = format!("{}:{}", executable("").display(), std::env::var("PATH").unwrap());
    let (scratch, mut printed) = (Scratch::new(), String::new());
    for block in page.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("sh", commands) if commands.contains("mpirun") && !cfg!(feature = "mpi") => {}
            ("sh", commands) => {
                let commands = commands.replace("mpirun", launcher().to_str().unwrap());
                let mut run = Run::new("bash").args("-e -o pipefail -c").arg(commands);
                run.command.current_dir(scratch.path("")).env("PATH", &path);
                keep_mpi_local(&mut run);
                printed = run.succeeds().stdout;
            }
            ("text", shown) => {
                assert!(shown.lines().map(wording).eq(printed.lines().map(wording)), "{printed}");
            }
            (other, _) => panic!("a block in the language '{other}' is not checked"),
        }
    }
    assert!(scratch.read("results/report.html").contains("sssp on a social graph"));
}

/// The anchor that GitHub gives a heading.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|&letter| letter.is_alphanumeric() || "-_".contains(letter)).collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let docs = fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension() == Some("md".as_ref()));
    let mut broken = Vec::new();
    for page in pages.chain([repository().join("README.md")]) {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.contains("://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target =
                if file.is_empty() { page.clone() } else { page.parent().unwrap().join(file) };
            let has_heading = || {
                let text = fs::read_to_string(&target).unwrap();
                text.lines().any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            if !target.exists() || !(heading.is_empty() || has_heading()) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
