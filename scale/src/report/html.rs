//! HTML in which text cannot turn into markup.

/// A page under construction. Markup can only be a literal, and everything else is escaped.
#[derive(Default)]
pub struct Html(String);

impl Html {
    pub fn markup(&mut self, markup: &'static str) -> &mut Self {
        self.0.push_str(markup);
        self
    }

    pub fn text(&mut self, text: &str) -> &mut Self {
        for letter in text.chars() {
            match letter {
                '&' => self.0.push_str("&amp;"),
                '<' => self.0.push_str("&lt;"),
                '>' => self.0.push_str("&gt;"),
                '"' => self.0.push_str("&quot;"),
                '\'' => self.0.push_str("&#39;"),
                _ => self.0.push(letter),
            }
        }
        self
    }

    /// An element that holds only text. `tag` may carry attributes.
    pub fn element(&mut self, tag: &'static str, text: &str) -> &mut Self {
        let name = tag.split(' ').next().unwrap_or(tag);
        self.markup("<").markup(tag).markup(">").text(text).markup("</").markup(name).markup(">\n")
    }

    /// A paragraph for each stretch between blank lines.
    pub fn paragraphs(&mut self, text: &str) -> &mut Self {
        let paragraphs = text.split("\n\n").filter(|paragraph| !paragraph.trim().is_empty());
        paragraphs.fold(self, |page, paragraph| page.element("p", paragraph))
    }

    /// A plot, whose text was escaped as it was drawn.
    pub fn plot(&mut self, svg: &str) -> &mut Self {
        self.0.push_str(svg);
        self
    }

    pub fn as_bytes(&self) -> &[u8] {
        self.0.as_bytes()
    }
}
