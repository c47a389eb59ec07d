//! The tags of an XML file, one at a time. No entity is expanded but XML's own five.

use std::fmt::Display;
use std::io::{self, BufRead, Read};

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::io::source::{LONGEST_LINE, Source, decode, quoted};
use crate::{Error, Result};

/// The start of an element.
pub(super) struct Tag {
    start: BytesStart<'static>,
    pub depth: usize,
}

impl Tag {
    /// Its name, without a namespace.
    pub fn name(&self) -> &str {
        self.start.local_name().into_inner()
    }
}

pub(super) struct Xml {
    reader: Reader<Input>,
    buffer: Vec<u8>,
    /// The number of elements that are open.
    pub depth: usize,
}

impl Xml {
    pub fn new(mut source: Source) -> Result<Self> {
        let head = decode(source.fill(100)?).to_lowercase();
        let declaration = head.split('>').next().unwrap_or_default();
        if ["8859-1", "latin-1", "latin_1", "latin1", "1252"]
            .iter()
            .any(|name| declaration.contains(name))
        {
            let path = source.path.clone();
            source = Source::produced(&path, move |text| {
                text.extend(decode(&source.take(1 << 16)?).bytes());
                Ok(!source.fill(1)?.is_empty())
            });
        }
        let mut reader = Reader::from_reader(Input { source, line_ends: 0, event_bytes: 0 });
        reader.config_mut().expand_empty_elements = true;
        Ok(Self { reader, buffer: Vec::new(), depth: 0 })
    }

    /// An error on the line that was read last.
    pub fn error(&self, cause: impl Display) -> Error {
        let input = self.reader.get_ref();
        Error::at_line(&input.source.path, input.line_ends + 1, cause)
    }

    /// The next start of an element, or `None` at the end of the file.
    pub fn next_tag(&mut self) -> Result<Option<Tag>> {
        self.next_within(0, None)
    }

    /// Passes the rest of the element that was just opened.
    pub fn skip(&mut self) -> Result<()> {
        self.child_text(&mut |_, _| Ok(false)).map(drop)
    }

    /// The same, and returns the text of the last child that is wanted.
    pub fn child_text(
        &mut self,
        is_wanted: &mut dyn FnMut(&Self, &Tag) -> Result<bool>,
    ) -> Result<Option<String>> {
        let (depth, mut found) = (self.depth, None);
        while let Some(tag) = self.next_within(depth, None)? {
            if tag.depth == depth + 1 && is_wanted(self, &tag)? {
                let text = found.insert(String::new());
                while self.next_within(tag.depth, Some(text))?.is_some() {}
            }
        }
        Ok(found)
    }

    /// The values of these attributes.
    pub fn attributes<const N: usize>(
        &self,
        tag: &Tag,
        names: [&str; N],
    ) -> Result<[Option<String>; N]> {
        let mut values = [const { None }; N];
        for attribute in tag.start.attributes().with_checks(false) {
            let attribute = attribute.map_err(|cause| self.damaged(cause))?;
            if let Some(index) = names.iter().position(|&name| name == attribute.key.into_inner()) {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0);
                values[index] = Some(value.map_err(|cause| self.damaged(cause))?.into_owned());
            }
        }
        Ok(values)
    }

    fn damaged(&self, cause: impl Display) -> Error {
        self.error(format_args!("the XML cannot be read: {}", quoted(&cause.to_string())))
    }

    /// The next tag before the element at this depth ends. The text on the way goes to `text`.
    fn next_within(&mut self, depth: usize, mut text: Option<&mut String>) -> Result<Option<Tag>> {
        while self.depth >= depth {
            self.buffer.clear();
            self.reader.get_mut().event_bytes = 0;
            match (self.reader.read_event_into(&mut self.buffer), &mut text) {
                (Ok(Event::Start(start)), _) => {
                    self.depth += 1;
                    return Ok(Some(Tag { start: start.into_owned(), depth: self.depth }));
                }
                (Ok(Event::End(_)), _) => self.depth = self.depth.saturating_sub(1),
                (Ok(Event::Text(part)), Some(text)) => text.push_str(&part.xml10_content()),
                (Ok(Event::CData(part)), Some(text)) => text.push_str(&part.xml10_content()),
                (Ok(Event::GeneralRef(entity)), Some(text)) => {
                    let name = entity.xml10_content();
                    match (entity.resolve_char_ref(), resolve_xml_entity(&name)) {
                        (Ok(Some(character)), _) => text.push(character),
                        (_, Some(predefined)) => text.push_str(predefined),
                        _ => text.extend(["&", &name, ";"]),
                    }
                }
                (Ok(Event::Eof), _) if self.depth == 0 => break,
                (Ok(Event::Eof), _) => {
                    return Err(self.error("an element is not closed: the file may be cut short"));
                }
                (Ok(_), _) => {}
                (Err(quick_xml::Error::Io(cause)), _) => {
                    let own = cause.get_ref().and_then(|inner| inner.downcast_ref()).cloned();
                    return Err(own.unwrap_or_else(|| self.error(cause)));
                }
                (Err(cause), _) => return Err(self.damaged(cause)),
            }
        }
        Ok(None)
    }
}

/// A source that counts its lines, and bounds what the XML reader may gather.
struct Input {
    source: Source,
    line_ends: u64,
    event_bytes: usize,
}

impl BufRead for Input {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.event_bytes > LONGEST_LINE {
            let limit = LONGEST_LINE >> 20;
            return Err(io::Error::other(format!(
                "a tag or a text is longer than the limit of {limit} MiB"
            )));
        }
        self.source.fill(1).map_err(io::Error::other)?;
        Ok(self.source.buffered())
    }

    fn consume(&mut self, len: usize) {
        let line_ends = self.source.buffered()[..len].iter().filter(|&&byte| byte == b'\n');
        self.line_ends += line_ends.count() as u64;
        self.event_bytes += len;
        self.source.consume(len);
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}
