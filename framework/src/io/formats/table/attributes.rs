//! Edges that have named attributes, as NetworkX and GraphML give them.

use super::columns;
use super::direction::{is_about_direction, reversed_name};
use super::outline::Table;
use crate::Result;
use crate::io::fields::Separator;
use crate::io::formats::context::Context;
use crate::io::formats::sample::{Row, Sample, mostly};
use crate::io::source::{decode, quoted};
use crate::io::text::{Form, Rows, WeightAt, attributes};
use crate::io::{FileInfo, headings};

/// The most attributes among which a weight is looked for.
const MOST_ATTRIBUTES: usize = 1024;

/// The form of rows like `a b {'weight': 3}`, if that is what they are.
pub(super) fn of_dictionaries(
    sample: &Sample,
    body: &[Row],
    separator: Separator,
    context: Context,
    info: &mut FileInfo,
) -> Result<Option<Rows>> {
    if !mostly(body, |row| row.cell(2).starts_with('{')) || !body[0].cell(2).starts_with('{') {
        return Ok(None);
    }
    let mut found: Vec<(String, String)> = Vec::new();
    for row in body {
        for (key, value) in attributes(&decode(sample.text(row))) {
            if found.len() < MOST_ATTRIBUTES && found.iter().all(|(known, _)| known != key) {
                found.push((key.into(), value.into()));
            }
        }
    }
    let (ends, weight) = choose(found, context, info)?;
    let rows = Rows {
        form: Form::EdgeAndAttributes,
        separator,
        ends,
        most_fields: usize::MAX,
        ..context.rows()
    };
    // Without a weight in the first rows, the parser watches for one further down.
    let watched =
        if context.options.columns.is_empty() && context.uses_weights() { "weight" } else { "" };
    Ok(Some(match weight {
        Some(attribute) => Rows { weight: WeightAt::Attribute, attribute, ..rows },
        None => Rows { attribute: watched.into(), ..rows },
    }))
}

/// Chooses the order of the ends and the attribute that is the weight, from an example of each.
///
/// For `--columns`, the attributes are the columns after `source` and `target`.
pub(crate) fn choose(
    examples: Vec<(String, String)>,
    context: Context,
    info: &mut FileInfo,
) -> Result<([usize; 2], Option<String>)> {
    let ends = ["source", "target"].map(|end| (end.to_owned(), String::new()));
    let (names, content): (Vec<_>, Vec<_>) = ends.into_iter().chain(examples).unzip();
    let (ends, weight) = match columns::chosen_among(context, &names)?[..] {
        [] => {
            let body = [Row::from(content)];
            let table = Table {
                names: names.clone(),
                ..Table::bare(Default::default(), &body, Separator::Blanks)
            };
            let is_free = |&column: &usize| !is_about_direction(&names[column]);
            let free: Vec<usize> = (2..names.len()).filter(is_free).collect();
            ([0, 1], table.find_weight([0, 1], &free, false, context, info))
        }
        [source @ (0 | 1), target @ (0 | 1), ref weight @ ..] => {
            ([source, target], weight.first().copied())
        }
        _ => {
            return Err(context
                .error("--columns must start with source,target, as the rest are attributes"));
        }
    };
    let reverse = names
        .iter()
        .find(|name| reversed_name(name).is_some_and(|name| headings::is_weight_or_length(&name)));
    if let Some(name) = reverse.filter(|_| context.options.direction().is_none()) {
        info.warnings.push(context.remark(format_args!(
            "the attribute {} is ignored, so each edge leads as the file says; --directed or \
             --undirected confirms that, and a table's column of that name is obeyed",
            quoted(name)
        )));
    }
    info.columns =
        ends.into_iter().chain(weight).map(|column| columns::describe(column, &names)).collect();
    info.has_weights = weight.is_some();
    Ok((ends, weight.map(|column| names[column].clone())))
}
