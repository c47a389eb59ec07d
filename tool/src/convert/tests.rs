//! Round trips through every format, compared with the graph that was made up.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use clap::{Args, Command, FromArgMatches, ValueEnum};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use roundwise::{Name, ReadOptions, Result, WeightUse};

use super::{Options, Target, convert};
use crate::graph_file::{GraphFile, NamedGraph};

/// Each direction of each edge, with its weight as text.
type Arcs = BTreeMap<(Name, Name), String>;

fn run(directory: &Path, line: &str) -> Result<Vec<String>> {
    let word = |word: &str| {
        if word.contains("..") || !word.contains('.') {
            word.into()
        } else {
            directory.join(word).into_os_string()
        }
    };
    let words = ["convert", "--quiet"].into_iter().chain(line.split_whitespace()).map(word);
    let matches = Options::augment_args(Command::new("convert")).try_get_matches_from(words);
    convert(&Options::from_arg_matches(&matches.unwrap()).unwrap())
}

fn read(path: &Path, options: &ReadOptions) -> (NamedGraph, Arcs) {
    let file = GraphFile { graph: path.into(), options: options.clone() };
    let (graph, _) = file.read_whole(WeightUse::Any).unwrap();
    let mut arcs = Arcs::new();
    for source in graph.vertices() {
        for (target, weight) in graph.edges(source) {
            arcs.insert(
                (graph.name(source).clone(), graph.name(target).clone()),
                weight.to_string(),
            );
        }
    }
    (graph, arcs)
}

#[derive(Debug)]
struct Sample {
    names: Vec<Name>,
    arcs: Arcs,
    directed: bool,
    weighted: bool,
}

impl Sample {
    /// Writes `in.csv` and `in.v`, and returns the arguments that read them.
    fn save(&self, directory: &Path) -> String {
        let quoted = |name: &Name| format!("\"{}\"", name.to_string().replace('"', "\"\""));
        let rows = self.arcs.iter().map(|((source, target), weight)| {
            format!("{},{},{weight}\n", quoted(source), quoted(target))
        });
        fs::write(
            directory.join("in.csv"),
            format!("from_node,to_node,weight\n{}", rows.collect::<String>()),
        )
        .unwrap();
        fs::write(
            directory.join("in.v"),
            self.names.iter().map(|name| quoted(name) + "\n").collect::<String>(),
        )
        .unwrap();
        let direction = if self.directed { "--directed" } else { "--undirected" };
        format!(
            "in.csv --vertices in.v {direction} {}",
            if self.weighted { "" } else { "--unweighted" }
        )
    }
}

fn samples() -> impl Strategy<Value = Sample> {
    let numbers = prop_oneof![0..30_u64, any::<u64>()].prop_map(Name::Number);
    let texts = prop_oneof!["[ #%,;\"\t|é=a1]{0,3}x[ #,\"\n]?y", "Source|Target|source"]
        .prop_map(Name::from);
    let names = prop_oneof![
        prop::collection::btree_set(numbers, 2..12),
        prop::collection::btree_set(texts, 2..12)
    ];
    let whole = (1..300_u32).prop_map(|weight| weight.to_string());
    let wide = any::<u64>().prop_map(|weight| weight.to_string());
    let real = (-1e6..1e6_f64).prop_map(|weight| roundwise::Weight::Real(weight).to_string());
    let edges = |weight: BoxedStrategy<String>| {
        prop::collection::vec((any::<u8>(), any::<u8>(), weight), 1..25)
    };
    let edges =
        prop_oneof![3 => edges(whole.boxed()), 1 => edges(wide.boxed()), 1 => edges(real.boxed())];
    (names, edges, any::<bool>(), any::<bool>()).prop_map(|(names, edges, directed, weighted)| {
        let names = Vec::from_iter(names);
        let mut arcs = Arcs::new();
        for (source, step, weight) in edges {
            let source = usize::from(source) % names.len();
            let target = (source + 1 + usize::from(step) % (names.len() - 1)) % names.len();
            let weight = if weighted { weight } else { "1".into() };
            arcs.insert((names[source].clone(), names[target].clone()), weight.clone());
            if !directed {
                arcs.insert((names[target].clone(), names[source].clone()), weight);
            }
        }
        Sample { names, arcs, directed, weighted }
    })
}

fn check_round_trip(sample: &Sample, target: Target, compression: &str) {
    let directory = tempfile::tempdir().unwrap();
    let (directory, file) = (directory.path(), format!("out.{}{compression}", target.name()));
    let line =
        format!("{} {file} --to {} --names names.tsv", sample.save(directory), target.name());
    let weights = || sample.arcs.values().map(|weight| weight.parse::<f64>().unwrap());
    let fits = match target {
        Target::Metis => {
            !sample.directed && weights().all(|weight| weight.fract() == 0.0 && weight < 300.0)
        }
        Target::Galois | Target::GaloisV2 => {
            weights().all(|weight| weight.fract() == 0.0 && weight < 300.0)
        }
        Target::Dimacs => weights().all(|weight| weight.fract() == 0.0),
        _ => true,
    };
    let outcome = run(directory, &line);
    assert_eq!(
        (outcome.is_ok(), directory.join(&file).exists()),
        (fits, fits),
        "{target:?}: {outcome:?}"
    );
    let Ok(warnings) = outcome else { return };

    let direction_is_lost = warnings.iter().any(|warning| warning.contains("is undirected"));
    let mut options = ReadOptions::default();
    options.undirected = direction_is_lost;
    options.vertices = target.first_number().is_none().then(|| directory.join("names.tsv"));
    let (graph, arcs) = read(&directory.join(file), &options);
    let written = |name: &Name| match target.first_number() {
        Some(first) => Name::Number(first + sample.names.binary_search(name).unwrap() as u64),
        None => name.clone(),
    };
    let expected = sample
        .arcs
        .iter()
        .map(|((source, target), weight)| ((written(source), written(target)), weight.clone()));
    assert_eq!(arcs, expected.collect(), "{target:?}");
    assert_eq!(graph.names, sample.names.iter().map(written).collect::<Vec<_>>(), "{target:?}");
    assert_eq!(graph.directed, sample.directed, "{target:?}");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_format_round_trips(sample in samples(), compression in "(|\\.gz|\\.bz2)") {
        Target::value_variants().iter().for_each(|&target| check_round_trip(&sample, target, &compression));
    }
}

fn directory_with(file: &str, text: &str) -> tempfile::TempDir {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join(file), text).unwrap();
    directory
}

#[test]
fn the_bytes_follow_each_specification() {
    let directory = directory_with("in.el", "1 2 5\n3 1 7\n2 3 300\n");
    let cases: [(&str, &[u8]); 5] = [
        ("--undirected --to metis", b"3 3 001\n2 5 3 7\n1 5 3 300\n1 7 2 300\n"),
        (
            "--undirected --to mtx",
            b"%%MatrixMarket matrix coordinate integer symmetric\n3 3 3\n2 1 5\n3 1 7\n3 2 300\n",
        ),
        ("--to dimacs", b"p sp 3 3\na 1 2 5\na 2 3 300\na 3 1 7\n"),
        ("--to galois", include_bytes!("fixtures/triangle-v1.gr")),
        ("--to galois-v2", include_bytes!("fixtures/triangle-v2.gr")),
    ];
    for (options, expected) in cases {
        run(directory.path(), &format!("in.el out.bin {options}")).unwrap();
        assert_eq!(fs::read(directory.path().join("out.bin")).unwrap(), expected, "{options}");
    }
}

#[test]
fn every_loss_is_told() {
    let directory = directory_with("in.el", "a b\na b\nc c\n");
    let told = |line| run(directory.path(), line).unwrap().join("\n");
    let numbered = told("in.el out.gr --undirected");
    for loss in ["names are lost", "repeated edges", "self-loops", "is undirected"] {
        assert!(numbered.contains(loss), "{loss} is not in {numbered}");
    }
    assert!(told("in.el out.csv").contains("vertices without edges: 1 dropped"));
    assert_eq!(told("out.csv out.edges"), "");
}

#[test]
fn random_weights_match_both_ways_and_survive_a_shuffle() {
    let ring: String = (0..50).map(|v| format!("{v} {0}\n{0} {v}\n", (v + 1) % 50)).collect();
    let directory = directory_with("in.el", &ring);
    let directory = directory.path();
    run(directory, "in.el kept.wel --weights 1..255").unwrap();
    run(directory, "in.el moved.wel --weights 1..255 --shuffle --names names.tsv").unwrap();
    let [kept, moved] = ["kept.wel", "moved.wel"]
        .map(|file| read(&directory.join(file), &ReadOptions::default()).1);
    assert!(
        kept.iter()
            .all(|((source, target), weight)| kept[&(target.clone(), source.clone())] == *weight)
    );
    assert!(kept.values().collect::<BTreeSet<_>>().len() > 30);
    assert_ne!(kept, moved);
    let names = fs::read_to_string(directory.join("names.tsv")).unwrap();
    let former: BTreeMap<Name, Name> = names
        .lines()
        .filter_map(|line| line.split_once('\t'))
        .map(|(new, old)| (new.into(), old.into()))
        .collect();
    let restored = moved.into_iter().map(|((source, target), weight)| {
        ((former[&source].clone(), former[&target].clone()), weight)
    });
    assert_eq!(kept, restored.collect());
}

#[test]
fn an_input_is_never_overwritten() {
    let directory = directory_with("in.el", "1 2\n1 2\n");
    std::os::unix::fs::symlink("in.el", directory.path().join("link.el")).unwrap();
    for line in ["in.el in.el", "in.el link.el", "in.el out.el --names in.el"] {
        assert!(run(directory.path(), line).unwrap_err().to_string().contains("input"), "{line}");
    }
    assert_eq!(fs::read_to_string(directory.path().join("in.el")).unwrap(), "1 2\n1 2\n");
}
