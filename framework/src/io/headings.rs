//! What the name of a column says about its role.

/// Names for the first end, the surest first, and the names for the second that go with each.
const ENDS: &[(&str, &[&str])] = &[
    ("source", &["target"]),
    ("src", &["dst", "dest", "destination", "tgt", "trg"]),
    ("from", &["to"]),
    ("start", &["end"]),
    ("origin", &["dest", "destination"]),
    ("sender", &["receiver", "recipient"]),
    ("tail", &["head"]),
    ("first", &["second"]),
    ("u", &["v"]),
    ("i", &["j"]),
    ("subject", &["object"]),
];
/// Words that may surround those, as in `FromNodeId` and `source_name`.
const VERTICES: &[&str] = &["id", "name", "label", "node", "vertex", "entity"];
const LENGTHS: &[&str] = &["length", "len", "distance", "dist", "cost", "w", "wt", "value"];

/// A name in lower case, with nothing but its letters and digits, and without a unit.
pub(super) fn plain(name: &str) -> String {
    let name = name.split(['(', '[', '（']).next().unwrap_or_default();
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// What is left of a name without words like `node` and `id`.
pub(super) fn core(name: &str) -> String {
    VERTICES.iter().fold(plain(name), |name, word| {
        name.strip_suffix(word).or(name.strip_prefix(word)).unwrap_or(&name).to_owned()
    })
}

/// The words of `created_at`, `createdAt` or `user2`, in lower case.
pub(super) fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut before) = (String::new(), ' ');
    for c in name.chars() {
        let turns =
            (before.is_lowercase() && c.is_uppercase()) || before.is_numeric() != c.is_numeric();
        spaced.extend(turns.then_some(' '));
        spaced.extend(if c.is_alphanumeric() { c } else { ' ' }.to_lowercase());
        before = c;
    }
    spaced.split_whitespace().map(String::from).collect()
}

pub(super) fn source_words() -> impl Iterator<Item = &'static str> {
    ENDS.iter().map(|&(source, _)| source)
}

pub(super) fn target_words() -> impl Iterator<Item = &'static str> {
    ENDS.iter().flat_map(|(_, targets)| targets.iter().copied())
}

pub(super) fn is_vertex(name: &str) -> bool {
    let name = plain(name);
    ["vertices", "nodes", "ids", "names"].contains(&name.as_str())
        || (!name.is_empty() && core(&name).is_empty())
}

/// The column that names a vertex, where `vertex` and `node` beat `id` and `name`, and those `label`.
pub(super) fn vertex_column(names: &[String]) -> Option<usize> {
    let rank = |&column: &usize| match plain(&names[column]) {
        name if name.contains("label") => 2,
        name => u8::from(!name.contains("vert") && !name.contains("node")),
    };
    (0..names.len()).filter(|&column| is_vertex(&names[column])).min_by_key(rank)
}

/// Whether it is one of these words, or their plural. A single letter is more likely a vertex.
pub(super) fn is_among<'a>(name: &str, mut words: impl Iterator<Item = &'a str>) -> bool {
    name.len() > 1 && words.any(|word| word == core(name).trim_end_matches('s'))
}

/// Whether it is a usual name for the first column of a file of sources, queries or ranks.
pub(super) fn may_head_first_field(name: &str) -> bool {
    is_vertex(name) || is_among(name, source_words().chain(["rank", "part", "partition"]))
}

pub(super) fn may_head_second_field(name: &str) -> bool {
    is_vertex(name) || is_among(name, target_words().chain(["group"]))
}

/// Whether R or pandas would call its row numbers so, or write them under no name.
pub(super) fn is_row_numbers(name: &str) -> bool {
    let marks = ["Unnamed", "unnamed", "__index_level_", "__null_dask_index", "..."];
    name.is_empty() || marks.iter().any(|mark| name.starts_with(mark))
}

pub(super) fn is_weight(name: &str) -> bool {
    matches!(plain(name).as_str(), "weight" | "weights" | "edgeweight")
}

pub(super) fn is_length(name: &str) -> bool {
    LENGTHS.contains(&plain(name.split([' ', '_', '-', ':']).next().unwrap_or_default()).as_str())
}

pub(super) fn is_weight_or_length(name: &str) -> bool {
    is_weight(name) || is_length(name)
}

/// Whether it says how long an edge takes, as `travel_time` does and `update_time` does not.
pub(super) fn is_duration(name: &str) -> bool {
    let words = words(name);
    let has = |list: &[&str]| words.iter().any(|word| list.contains(&word.as_str()));
    has(&["duration", "seconds", "minutes", "traveltime"])
        || (has(&["time"]) && has(&["travel", "drive", "walk", "run", "transit", "flow"]))
}

/// Whether it may be the name of a new weight in an update.
pub(super) fn is_measure(name: &str) -> bool {
    is_length(name) || is_duration(name) || plain(name).contains("weight")
}

/// Whether it is a usual name for what is said about an update, and is no measure of an edge.
pub(super) fn is_remark(name: &str) -> bool {
    let remarks = [
        "id",
        "index",
        "batch",
        "seq",
        "version",
        "date",
        "time",
        "timestamp",
        "ts",
        "at",
        "year",
        "user",
        "note",
        "comment",
        "reason",
        "name",
    ];
    !is_measure(name) && words(name).last().is_some_and(|word| remarks.contains(&word.as_str()))
}

/// Whether it is the label of a triple in a knowledge graph.
pub(super) fn is_relation(name: &str) -> bool {
    let name = core(name);
    name.starts_with("relation") || matches!(name.as_str(), "rel" | "reltype" | "predicate")
}

/// The columns of the two ends, if the names say which they are.
pub(super) fn ends(names: &[String]) -> Option<[usize; 2]> {
    let cores: Vec<String> = names.iter().map(|name| core(name)).collect();
    let find = |word: &str| cores.iter().position(|core| core == word);
    let named = source_words().find_map(find).zip(target_words().find_map(find));
    let Some((source, target)) = named else { return numbered_vertices(names) };
    // An arc leads from its tail to its head, but a triple from its head to its tail.
    let is_triple = target + 2 == source || names.iter().any(|name| is_relation(name));
    Some(if is_triple && cores[source] == "tail" { [target, source] } else { [source, target] })
}

/// Every pair of columns whose names go together as the ends of an edge.
pub(super) fn pairs(names: &[String]) -> Vec<[usize; 2]> {
    let cores: Vec<String> = names.iter().map(|name| core(name)).collect();
    let find = |word: &str| cores.iter().position(|core| core == word);
    let pair = |(source, targets): &(&str, &[&str])| {
        Some([find(source)?, targets.iter().find_map(|word| find(word))?])
    };
    ENDS.iter().filter_map(pair).chain(numbered_vertices(names)).collect()
}

/// As in `node1,node2`, `id_1,id_2` and `vertex_a,vertex_b`.
fn numbered_vertices(names: &[String]) -> Option<[usize; 2]> {
    let is = |name: &String, mark| plain(name).strip_suffix(mark).is_some_and(is_vertex);
    let find = |mark| names.iter().position(|name| is(name, mark));
    let pair = |(first, second)| Some([find(first)?, find(second)?]);
    [("1", "2"), ("a", "b")].into_iter().find_map(pair)
}

/// The only two names that differ in one word as ends do: `from_stop,to_stop` or `gene1,gene2`.
pub(super) fn twins(names: &[String]) -> Option<[usize; 2]> {
    let all: Vec<Vec<String>> = names.iter().take(64).map(|name| words(name)).collect();
    let are_twins = |&[first, second]: &[usize; 2]| {
        let mut unlike = all[first].iter().zip(&all[second]).filter(|(a, b)| a != b);
        let (Some((a, b)), None) = (unlike.next(), unlike.next()) else { return false };
        let (a, b) = (a.as_str(), b.as_str());
        let are_ends = ENDS.iter().any(|(source, targets)| *source == a && targets.contains(&b));
        all[first].len() == all[second].len()
            && all[first].len() > 1
            && (are_ends || matches!((a, b), ("1", "2") | ("a", "b")))
    };
    let all_pairs =
        (0..all.len()).flat_map(|first| (0..all.len()).map(move |second| [first, second]));
    let mut found = all_pairs.filter(are_twins);
    found.next().filter(|_| found.next().is_none())
}
