//! Reads batches of changes from a file or a pipe.

use std::fmt::{self, Debug};
use std::path::{Path, PathBuf};

use crate::io::numeric_name;
use crate::{
    Batch, Change, Error, Host, Line, Lines, Name, Result, SideColumns, Weight, WeightUse,
};

/// The columns that a header must or may have.
const FORM: &str = "CHANGE SOURCE TARGET [WEIGHT]";

/// The options of an app that follows a changing graph. Flatten them into its own.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Following changes", about = None, long_about = None)]
#[non_exhaustive]
pub struct UpdateOptions {
    /// Batches of changes to apply, each ended by `commit`; - is standard input
    #[arg(long, value_name = "FILE")]
    pub updates: Option<PathBuf>,

    /// Write all rows as batch 0, and then each batch's changed rows as that batch ends
    #[arg(long, requires = "updates")]
    pub changes: bool,

    /// Solve from nothing after each batch
    #[arg(long, requires = "updates")]
    pub recompute: bool,
}

/// Why an app cannot take a change, if it cannot.
type Objection = Box<dyn Fn(&Change) -> Option<String>>;

/// A stream of changes in text. Rank 0 reads it, and every rank gets each batch.
///
/// [`Job::apply_next`](crate::Job::apply_next) applies the batches, and measures them.
pub struct Updates {
    pub(super) batches: Batches,
    objection: Objection,
}

struct Input {
    /// The first lines that are changes, which were read in search of a header.
    top: std::vec::IntoIter<Line>,
    rest: Lines,
    columns: SideColumns,
}

impl Debug for Updates {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Updates").field("batches", &self.batches).finish_non_exhaustive()
    }
}

impl Debug for Batches {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Batches").field("path", &self.path).finish_non_exhaustive()
    }
}

/// The batches of a stream of changes, for a thread that reads them apart from the ranks.
///
/// A batch with a bad line gives an error, and the next batch follows.
pub struct Batches {
    path: PathBuf,
    weights: WeightUse,
    /// Opened by the first read, which may wait for a producer that waits for the first answer.
    input: Option<Input>,
    pub(super) numeric_names: bool,
    /// About a title that was skipped, until it is told.
    pub(super) warning: Option<Error>,
    ended: bool,
    /// Whether the rest of a bad batch is still to come.
    is_spoilt: bool,
}

impl Updates {
    /// Checks that the file is there; `-` is standard input. `weights` says which it may bring.
    pub fn open(host: &Host, path: impl AsRef<Path>, weights: WeightUse) -> Result<Self> {
        let path = path.as_ref();
        let is_checked = host.rank() == 0 && path != Path::new("-");
        let found = if is_checked { path.metadata().map(drop) } else { Ok(()) };
        host.agree(
            found.map_err(|cause| Error::in_file(path, format_args!("cannot read: {cause}"))),
        )?;
        let batches = Batches {
            path: path.into(),
            weights,
            input: None,
            numeric_names: false,
            warning: None,
            ended: false,
            is_spoilt: false,
        };
        Ok(Self { batches, objection: Box::new(|_| None) })
    }

    /// The stream for this rank alone to read, with no [objection](Self::refusing). Not collective.
    pub fn into_batches(self) -> Batches {
        self.batches
    }

    /// Treats a change as a bad line where `objection` gives a cause. Not collective.
    pub fn refusing(self, objection: impl Fn(&Change) -> Option<String> + 'static) -> Self {
        Self { objection: Box::new(objection), ..self }
    }

    /// The next batch, as soon as its `commit` arrives, or `None` at the end of the input.
    pub fn next_batch(&mut self, host: &Host) -> Result<Option<Batch>> {
        let read = || self.batches.read(&self.objection).inspect_err(|_| self.batches.ended = true);
        host.broadcast((host.rank() == 0).then(read))
    }
}

impl Iterator for Batches {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Result<Batch>> {
        self.read(&|_| None).transpose()
    }
}

impl Batches {
    fn read(&mut self, objection: &dyn Fn(&Change) -> Option<String>) -> Result<Option<Batch>> {
        if self.ended {
            return Ok(None);
        }
        self.ended = true;
        if self.input.is_none() {
            self.input = Some(self.open_input()?);
        }
        let Input { top, rest, columns } = self.input.as_mut().expect("it was just opened");
        let path = rest.path().to_owned();
        let mut lines = top.map(Ok).chain(rest).map(|line| {
            let line = line?;
            let refuse = |cause| Error::at_line(&path, line.number, cause);
            let fields = if columns.has_header() {
                in_order(&line, columns).map_err(refuse)?
            } else {
                line.fields
            };
            Ok((parse(&fields, self.weights, self.numeric_names).map_err(refuse)?, line.number))
        });
        if std::mem::replace(&mut self.is_spoilt, true) {
            lines.find(|line| matches!(line, Ok((None, _))));
        }
        let (mut changes, mut numbers, mut is_committed) = (Vec::new(), Vec::new(), false);
        self.ended = false;
        for line in lines {
            let (Some(change), number) = line? else {
                is_committed = true;
                break;
            };
            if let Some(cause) = objection(&change) {
                return Err(Error::at_line(&path, number, cause));
            }
            changes.push(change);
            numbers.push(number);
        }
        (self.ended, self.is_spoilt) = (!is_committed, false);
        let is_batch = is_committed || !changes.is_empty();
        Ok(is_batch.then_some(Batch { changes, origin: Some((path, numbers)) }))
    }

    /// Reads no further than the first line that can be neither a title nor a header.
    fn open_input(&mut self) -> Result<Input> {
        let (mut rest, mut top) = (Lines::open(&self.path)?, Vec::new());
        let is_header = |line: &Line| {
            SideColumns::find(FORM, std::slice::from_ref(line), &|_| false).has_header()
        };
        let is_change =
            |line: &Line| !is_header(line) && parse(&line.fields, WeightUse::Any, false).is_ok();
        let may_be_title =
            |line: &Line| !(is_header(line) || is_change(line) || line.starts_with_numbers());
        while top.len() < SideColumns::TOP_LINES
            && top.last().is_none_or(may_be_title)
            && let Some(line) = rest.next()
        {
            top.push(line?);
        }
        let columns = SideColumns::find(FORM, &top, &|index| is_change(&top[index]));
        self.warning =
            columns.doubt().map(|doubt| Error::at_line(rest.path(), top[0].number, doubt));
        Ok(Input { top: top.split_off(columns.heading()).into_iter(), rest, columns })
    }
}

/// The fields of a row of a table, which may fill columns that its change has no use for.
fn in_order(line: &Line, columns: &SideColumns) -> Result<Vec<String>, String> {
    if line.fields.len() == 1 {
        return Ok(line.fields.clone());
    }
    let mut fields = columns.arrange(line)?;
    fields.truncate(
        match fields.first().ok_or("the change is missing")?.to_ascii_lowercase().as_str() {
            "commit" => 1,
            "delete" | "d" | "source" | "unsource" => 3,
            _ => 4,
        },
    );
    Ok(fields)
}

/// The change on a line, or `None` for `commit`.
fn parse(
    fields: &[String],
    weights: WeightUse,
    numeric_names: bool,
) -> Result<Option<Change>, String> {
    let name = |field: &String| match field.as_str() {
        "" => Err("a name is empty".to_owned()),
        name if numeric_names => numeric_name(name),
        name => Ok(Name::from(name)),
    };
    let weight = |field: Option<&String>| match field.map(|field| field.parse()).transpose()? {
        Some(weight) if weights != WeightUse::Ignored => weights.check(weight),
        _ => Ok(Weight::Integer(1)),
    };
    let (verb, rest) = fields.split_first().expect("a line has a field");
    let expected =
        |form: &str| Err(format!("expected `{form}`, but found {} fields", fields.len()));
    let group = || rest.get(1).map(|group| Name::from(group.as_str()));
    Ok(Some(match (verb.to_ascii_lowercase().as_str(), rest) {
        ("commit", []) => return Ok(None),
        ("add" | "a", [u, v] | [u, v, _]) => Change::Add(name(u)?, name(v)?, weight(rest.get(2))?),
        ("set" | "u", [u, v, w]) => Change::Set(name(u)?, name(v)?, weight(Some(w))?),
        ("delete" | "d", [u, v]) => Change::Delete(name(u)?, name(v)?),
        ("vertex", [v]) => Change::Vertex(name(v)?),
        ("drop", [v]) => Change::Drop(name(v)?),
        ("source", [v] | [v, _]) => Change::Source(name(v)?, group()),
        ("unsource", [v] | [v, _]) => Change::Unsource(name(v)?, group()),
        ("commit", _) => return expected("commit"),
        ("add" | "a", _) => return expected("add U V [W]"),
        ("set" | "u", _) => return expected("set U V W"),
        ("delete" | "d", _) => return expected("delete U V"),
        (verb @ ("vertex" | "drop"), _) => return expected(&format!("{verb} V")),
        (verb @ ("source" | "unsource"), _) => return expected(&format!("{verb} V [GROUP]")),
        _ => {
            let verb: String = verb.chars().take(40).collect();
            return Err(format!(
                "'{verb}' is not a change: use add, set, delete, vertex, drop, source, unsource or commit"
            ));
        }
    }))
}
