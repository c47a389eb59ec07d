//! Finds the columns of a file of sources, queries or updates by its header.

use super::headings::{self, is_among, is_row_numbers};
use super::lines::Line;
use super::source::quoted;
use super::weight::is_number;

/// Where the fields that an app expects are in the [`Line`]s of a file.
///
/// A header may list them in any order and among further columns, and a title may stand above it.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("queries.csv");
/// use roundwise::{Line, Lines, SideColumns};
/// std::fs::write(&path, "Trips\nto,note,from\nOslo,by train,Rome\n").unwrap();
/// let lines: Vec<Line> = Lines::open(&path)?.collect::<Result<_, _>>()?;
/// let columns = SideColumns::find("SOURCE TARGET", &lines, &|_| false);
/// assert_eq!(columns.fields(&lines[columns.heading()]).unwrap(), ["Rome", "Oslo"]);
/// # Ok::<(), roundwise::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SideColumns {
    form: &'static str,
    heading: usize,
    header: Option<Header>,
    is_titled: bool,
    doubt: Option<String>,
}

#[derive(Clone, Debug)]
struct Header {
    /// The column of each field, if it has one.
    columns: Vec<Option<usize>>,
    width: usize,
    starts_with_quote: bool,
    /// The column that is taken for the weight wherever it holds a number, if no name says which is.
    spare_weight: Option<usize>,
}

impl SideColumns {
    /// The number of first lines that [`find`](Self::find) looks at.
    pub const TOP_LINES: usize = 5;

    /// Looks for a header and a title in a file's first lines.
    ///
    /// `form` names the fields, with optional ones last and in brackets: `VERTEX [WEIGHT]`. Usual
    /// synonyms are known for `VERTEX`, `SOURCE`, `TARGET`, `WEIGHT` and `CHANGE`. `is_data` tells
    /// by its index whether a line makes sense as it is, and so is neither header nor title.
    pub fn find(form: &'static str, top: &[Line], is_data: &dyn Fn(usize) -> bool) -> Self {
        let mut found = Self { form, heading: 0, header: None, is_titled: false, doubt: None };
        let odd =
            (0..top.len().min(Self::TOP_LINES - 1)).take_while(|&index| !is_data(index)).count();
        let header_at = |index: usize| {
            let (line, below) = (&top[index], top.get(index + 1));
            let header = found.header_in(line)?;
            // A sentence may have the name of a column among its words.
            let has_further = header.columns.iter().flatten().count() < header.width;
            let misfits = |below: &Line| {
                below.fields.len() != header.width + usize::from(header.starts_with_quote)
                    || (index + 1 < odd && found.header_in(below).is_some())
            };
            let is_title = line.is_spaced && has_further && below.is_some_and(misfits);
            (!is_title).then_some((index, header))
        };
        if let Some((index, mut header)) = (0..odd).find_map(header_at) {
            let names = names_in(&top[index]);
            found.doubt = match form.ends_with("[WEIGHT]") {
                true => header.settle_weight(names),
                false => header.doubt_serial_numbers(names, &top[index + 1..]),
            };
            let listed = header.columns.iter().copied().take_while(Option::is_some);
            let adds_nothing = listed.eq((0..header.width).map(Some)) && !header.starts_with_quote;
            (found.heading, found.header) = (index + 1, (!adds_nothing).then_some(header));
        } else if let Some(index) = top[..odd].iter().position(Line::is_header) {
            found.heading = index + 1;
        } else if odd > 0
            && top.get(odd).is_some_and(Line::starts_with_numbers)
            && !top[..odd].iter().any(Line::starts_with_numbers)
        {
            let title = quoted(&top[0].fields.join(" "));
            found.doubt = Some(format!(
                "{title} is skipped as a title, and the lines below are read as {form}"
            ));
            (found.heading, found.is_titled) = (odd, true);
        } else if let Some(first) = top.first() {
            found.header = found.commented_header(first);
        }
        found
    }

    /// The number of first lines that are the header and the title.
    pub fn heading(&self) -> usize {
        self.heading
    }

    /// A warning about the first lines: a title with no header below it, or a column that is a guess.
    pub fn doubt(&self) -> Option<&str> {
        self.doubt.as_deref()
    }

    /// A line's fields in the order of the form, or why it does not have that form.
    pub fn fields(&self, line: &Line) -> Result<Vec<String>, String> {
        let (form, required) = (self.form, self.required());
        let fields = self.arrange(line)?;
        match (fields.len(), fields.iter().take(required).position(String::is_empty)) {
            (count, _) if count > form.split(' ').count() => Err(too_many(form, count)),
            (1, _) if required > 1 => Err(format!("expected {form}, but found one field")),
            (count, None) if count >= required => Ok(fields),
            _ => Err(format!("expected {form}, but a field is missing")),
        }
    }

    /// The same, without a check of their number. Empty last fields are left out.
    pub(crate) fn arrange(&self, line: &Line) -> Result<Vec<String>, String> {
        let Some(header) = &self.header else { return Ok(line.fields.clone()) };
        let has_gaps =
            line.fields.len() < header.width && (1..=header.width).contains(&line.cells.len());
        let mut cells = if has_gaps { &line.cells[..] } else { &line.fields };
        // R quotes its header and its row numbers, and leaves the header one field short.
        if cells.len() == header.width + 1 && header.starts_with_quote && line.starts_with_quote {
            cells = &cells[1..];
        }
        if cells.len() > header.width {
            return Err(too_many(&format!("the header's {} fields", header.width), cells.len()));
        }
        let field = |column: &Option<usize>| column.and_then(|column| cells.get(column)).cloned();
        let mut fields: Vec<String> =
            header.columns.iter().map(|column| field(column).unwrap_or_default()).collect();
        if let Some(weight) = fields.last_mut().filter(|_| header.spare_weight.is_some()) {
            *weight =
                field(&header.spare_weight).filter(|cell| is_number(cell)).unwrap_or_default();
        }
        while fields.pop_if(|field| field.is_empty()).is_some() {}
        Ok(fields)
    }

    pub(crate) fn has_header(&self) -> bool {
        self.heading > 0 && !self.is_titled
    }

    fn required(&self) -> usize {
        self.form.split(' ').filter(|role| !role.starts_with('[')).count()
    }

    /// A comment is a header only if it names nothing but the fields, in another order, as
    /// `# target,source` does.
    fn commented_header(&self, first: &Line) -> Option<Header> {
        let line = Line {
            fields: first.comment.clone(),
            cells: Vec::new(),
            starts_with_quote: false,
            ..first.clone()
        };
        let header = (!line.fields.is_empty()).then(|| self.header_in(&line))??;
        let named = header.columns.iter().flatten();
        // Only updates differ in their numbers of fields.
        let widths = if self.required() > 2 { 1 } else { header.width }..=header.width;
        let fits = named.clone().count() == header.width && widths.contains(&first.fields.len());
        (fits && !named.is_sorted()).then_some(header)
    }

    fn header_in(&self, line: &Line) -> Option<Header> {
        let names = names_in(line);
        let roles: Vec<String> =
            self.form.split(' ').map(|role| role.trim_matches(['[', ']']).to_lowercase()).collect();
        let named: Vec<usize> =
            (0..names.len()).filter(|&column| !is_row_numbers(&names[column])).collect();
        let mut columns = Vec::new();
        for role in &roles {
            columns.push(column_of(role, names).filter(|found| !columns.contains(&Some(*found))));
        }
        let has_numbers = names.iter().any(|name| is_number(name));
        let is_known = !has_numbers && columns[..self.required()].iter().all(Option::is_some);
        // Under names that are merely usual, or beside row numbers, the columns are in order.
        let is_usual = line.is_header() && roles[0] != "change";
        let is_in_order = (is_usual || named.len() < names.len())
            && (self.required()..=roles.len()).contains(&named.len());
        if is_in_order && (!is_known || (is_usual && columns[0] == Some(0))) {
            columns = (0..roles.len()).map(|index| named.get(index).copied()).collect();
        } else if !is_known {
            return None;
        }
        Some(Header {
            columns,
            width: names.len(),
            starts_with_quote: line.starts_with_quote,
            spare_weight: None,
        })
    }
}

impl Header {
    fn further_columns(&self, names: &[String]) -> Vec<usize> {
        let is_further = |&column: &usize| {
            !self.columns.contains(&Some(column)) && !is_row_numbers(&names[column])
        };
        (0..names.len()).filter(is_further).collect()
    }

    /// Takes a last column for the weight if no name is the weight's. Returns a warning if that, or
    /// the choice among several measures, is a guess.
    fn settle_weight(&mut self, names: &[String]) -> Option<String> {
        let (named, mut spare) = (*self.columns.last()?, self.further_columns(names));
        spare.retain(|&column| !headings::is_remark(&names[column]));
        let cause = match named.map(|column| &names[column]) {
            Some(taken) if headings::is_weight(taken) => return None,
            Some(taken) => {
                let other = spare.iter().find(|&&column| headings::is_measure(&names[column]))?;
                format!(
                    "{} is taken for the weight, and not {}",
                    quoted(taken),
                    quoted(&names[*other])
                )
            }
            None if *spare.first()? + 1 == self.columns.len() => {
                self.spare_weight = Some(spare[0]);
                format!(
                    "{} is taken for the weight where it holds a number",
                    quoted(&names[spare[0]])
                )
            }
            None => format!("{} is not taken for the weight", quoted(&names[spare[0]])),
        };
        Some(format!("column {cause}; a column called \"weight\" settles it"))
    }

    /// A warning if the vertices are an `id` that counts the rows, beside other whole numbers.
    fn doubt_serial_numbers(&self, names: &[String], below: &[Line]) -> Option<String> {
        let id = self.columns[0].filter(|&column| headings::plain(&names[column]) == "id")?;
        let numbers = |column: usize| -> Option<Vec<u64>> {
            let rows = below.iter().take(SideColumns::TOP_LINES);
            rows.map(|line| line.fields.get(column)?.parse().ok()).collect()
        };
        let ids = numbers(id).filter(|ids| ids.first().is_some_and(|&first| first <= 1))?;
        let other =
            self.further_columns(names).into_iter().find(|&column| numbers(column).is_some())?;
        (ids[0]..).zip(&ids).all(|(count, &id)| count == id).then(|| {
            format!(
                "column {} is read as the vertex; if {} is meant, call it \"vertex\"",
                quoted(&names[id]),
                quoted(&names[other])
            )
        })
    }
}

/// The names in a header, with an empty one for row numbers that a tab sets apart.
fn names_in(line: &Line) -> &[String] {
    let is_indented = line.cells.len() == line.fields.len() + 1 && line.cells[0].is_empty();
    if is_indented { &line.cells } else { &line.fields }
}

impl Line {
    pub(crate) fn starts_with_numbers(&self) -> bool {
        self.fields.iter().take(2).any(|field| is_number(field))
    }
}

fn too_many(expected: &str, count: usize) -> String {
    format!(
        "expected {expected}, but found {count} fields (a name with spaces goes in double quotes)"
    )
}

/// The column whose name is that of a role, or else a synonym.
fn column_of(role: &str, names: &[String]) -> Option<usize> {
    let find = |test: &dyn Fn(&str) -> bool| names.iter().position(|name| test(name));
    let source = || find(&|name| is_among(name, headings::source_words()));
    let target = || find(&|name| is_among(name, headings::target_words()));
    let ends = headings::ends(names).or_else(|| headings::twins(names));
    find(&|name| is_among(name, [role].into_iter()) || headings::plain(name) == role).or_else(
        || match role {
            "vertex" => source().or_else(|| headings::vertex_column(names)),
            "source" => ends.map(|[source, _]| source).or_else(source),
            "target" => ends.map(|[_, target]| target).or_else(target),
            "weight" => find(&headings::is_weight).or_else(|| find(&headings::is_measure)),
            "change" => find(&|name| {
                is_among(
                    name,
                    ["op", "operation", "action", "verb", "command", "event", "type"].into_iter(),
                )
            }),
            _ => None,
        },
    )
}
