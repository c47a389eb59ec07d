//! GraphML. Its nodes and edges are translated into the rows of a table as they stream by.

use super::context::{Body, Context};
use super::sample::Sample;
use super::table::choose_attribute;
use super::xml::{Tag, Xml};
use crate::Result;
use crate::io::fields::{Separator, push_quoted};
use crate::io::source::{Source, decode, quoted};
use crate::io::text::{
    Convention, DirectionColumn, Form, Grammar, Layout, Position, Rows, Unit, WeightAt,
};
use crate::io::{FileInfo, Format, WeightUse, headings};

pub(super) fn has_root(sample: &Sample, context: Context) -> bool {
    let text = decode(sample.bytes);
    text.trim_start().starts_with('<') && (text.contains("<graphml") || context.ending == "graphml")
}

/// The declaration of an attribute of edges.
struct Key {
    id: String,
    name: String,
    /// OSMnx declares every attribute as text, so a name may count too.
    is_numeric: bool,
    default: Option<String>,
}

pub(super) fn open(source: &mut Source, context: Context) -> Result<(Body, FileInfo)> {
    let mut xml = Xml::new(source.take_over())?;
    let mut info = FileInfo::new(Format::Graphml);
    let (mut keys, directed) = read_keys(&mut xml, context, &mut info)?;
    info.set_direction(directed, "edgedefault");
    let mut seen = hashbrown::HashSet::new();
    let example = |key: &Key| (key.name.clone(), if key.is_numeric { "1" } else { "text" }.into());
    let examples = keys.iter().filter(|key| seen.insert(key.name.clone())).map(example).collect();
    let (ends, weight) = choose_attribute(examples, context, &mut info)?;
    // NetworkX declares a name twice if some of its values are integers and some are not.
    keys.retain(|key| context.uses_weights() && Some(&key.name) == weight.as_ref());
    let direction = DirectionColumn {
        column: 2,
        convention: Convention::Directed,
        label: "edgedefault and each edge's own word".into(),
    };
    let rows = Rows {
        form: Form::EdgeOrVertex,
        separator: Separator::COMMA,
        ends,
        weight: if keys.is_empty() { WeightAt::Nowhere } else { WeightAt::Column(3) },
        direction: context.options.direction().is_none().then_some(direction),
        most_fields: 4,
        ..context.rows()
    };
    let mut graph =
        Graph { directed: vec![(xml.depth, directed)], xml, keys, weights: context.weights };
    *source = Source::produced(context.path, move |rows| graph.translate(rows));
    let layout = Layout::new(Grammar::Rows(rows), Position::default());
    Ok((Layout { unit: Unit::Element, ..layout }.into(), info))
}

/// Reads up to the start of the graph, and tells whether that is directed.
fn read_keys(xml: &mut Xml, context: Context, info: &mut FileInfo) -> Result<(Vec<Key>, bool)> {
    let mut keys = Vec::new();
    while let Some(tag) = xml.next_tag()? {
        match tag.name() {
            "graph" => return Ok((keys, is_directed(xml, &tag)?)),
            "key" => {
                let [id, name, domain, kind] =
                    xml.attributes(&tag, ["id", "attr.name", "for", "attr.type"])?;
                let default = xml.child_text(&mut |_, child| Ok(child.name() == "default"))?;
                let (Some(id), Some(name)) = (id, name) else { continue };
                let is_numeric = matches!(
                    kind.as_deref(),
                    Some("int" | "integer" | "long" | "float" | "double")
                ) || headings::is_duration(&name);
                match domain.as_deref() {
                    None | Some("edge" | "all") => keys.push(Key { id, name, is_numeric, default }),
                    Some("node") if name == "name" => info.notes.push(context.remark(
                        "vertices are called by their id, and not by their attribute \"name\"",
                    )),
                    _ => {}
                }
            }
            "data" | "desc" => xml.skip()?,
            _ => {}
        }
    }
    Err(xml.error("there is no <graph> element, so this is not GraphML"))
}

fn is_directed(xml: &Xml, graph: &Tag) -> Result<bool> {
    match xml.attributes(graph, ["edgedefault"])?[0].as_deref() {
        None | Some("directed") => Ok(true),
        Some("undirected") => Ok(false),
        Some(other) => {
            Err(xml.error(format_args!("the edgedefault {} is not a direction", quoted(other))))
        }
    }
}

struct Graph {
    xml: Xml,
    /// The depth and the default direction of each graph that is open, as a node may hold another.
    directed: Vec<(usize, bool)>,
    /// The keys of the weight.
    keys: Vec<Key>,
    weights: WeightUse,
}

impl Graph {
    /// Reads the next tag, and appends the row of a node or an edge.
    fn translate(&mut self, rows: &mut Vec<u8>) -> Result<bool> {
        let Some(tag) = self.xml.next_tag()? else { return Ok(false) };
        // A graph has ended once a tag is no deeper than it.
        while self.directed.pop_if(|&mut (depth, _)| tag.depth <= depth).is_some() {}
        match tag.name() {
            "node" => {
                let [id] = self.xml.attributes(&tag, ["id"])?;
                push_quoted(rows, self.required(id, "the id of a node")?.as_bytes());
                rows.push(b'\n');
            }
            "edge" => self.edge(&tag, rows)?,
            "graph" if self.directed.is_empty() => {
                return Err(self
                    .xml
                    .error("this is a second graph: save each in a file of its own"));
            }
            "graph" => self.directed.push((tag.depth, is_directed(&self.xml, &tag)?)),
            "hyperedge" => return Err(self.xml.error("a hyperedge is not read")),
            "data" | "desc" => self.xml.skip()?,
            _ => {}
        }
        Ok(true)
    }

    fn required(&self, value: Option<String>, what: &str) -> Result<String> {
        let missing = || self.xml.error(format_args!("{what} is missing"));
        value.filter(|value| !value.is_empty()).ok_or_else(missing)
    }

    fn edge(&mut self, tag: &Tag, rows: &mut Vec<u8>) -> Result<()> {
        let [source, target, directed] =
            self.xml.attributes(tag, ["source", "target", "directed"])?;
        let ends = [
            self.required(source, "the source of an edge")?,
            self.required(target, "the target of an edge")?,
        ];
        let directed = match directed.as_deref() {
            None => self.directed.last().is_none_or(|&(_, directed)| directed),
            Some("true" | "1") => true,
            Some("false" | "0") => false,
            Some(other) => {
                return Err(self
                    .xml
                    .error(format_args!("directed={} is neither true nor false", quoted(other))));
            }
        };
        let keys = &self.keys;
        let weight = self.xml.child_text(&mut |xml, child| {
            if keys.is_empty() || child.name() != "data" {
                return Ok(false);
            }
            let [id] = xml.attributes(child, ["key"])?;
            Ok(keys.iter().any(|key| Some(&key.id) == id.as_ref()))
        })?;
        let weight = weight.as_ref().or(keys.iter().find_map(|key| key.default.as_ref()));
        if !keys.is_empty() {
            // The parser checks it again, but only here is its line known.
            let missing =
                || "the weight of an edge is missing (--unweighted ignores weights)".into();
            let parsed = weight.ok_or_else(missing).and_then(|text| text.parse());
            let checked =
                parsed.and_then(|weight| self.weights.check_edge(weight, ends[0] == ends[1]));
            checked.map_err(|cause| self.xml.error(cause))?;
        }
        for end in ends {
            push_quoted(rows, end.as_bytes());
            rows.push(b',');
        }
        rows.extend(if directed { b"1," } else { b"0," });
        push_quoted(rows, weight.map_or("", |text| text.trim()).as_bytes());
        rows.push(b'\n');
        Ok(())
    }
}
