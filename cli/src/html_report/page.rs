//! A page of HTML that needs no other file. All text that it is given stays text.

const STYLE: &str = "body { font: 16px/1.45 sans-serif; max-width: 56em; margin: 2em auto; padding: 0 1em; color: #111; \
    background: #fff } h1, p, pre { overflow-wrap: anywhere } pre { white-space: pre-wrap } svg { max-width: 100%; height: auto } \
    table { border-collapse: collapse; margin: 1em 0 } th, td { padding: .2em .8em; border-bottom: 1px solid #ddd; \
    text-align: right } th:first-child, td:first-child { text-align: left; padding-left: 0 }";

pub struct Page(String);

fn escaped(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => safe.push_str("&amp;"),
            '<' => safe.push_str("&lt;"),
            '>' => safe.push_str("&gt;"),
            '"' => safe.push_str("&quot;"),
            _ if character.is_control() && character != '\n' => safe.push(char::REPLACEMENT_CHARACTER),
            _ => safe.push(character),
        }
    }
    safe
}

impl Page {
    pub fn new(title: &str) -> Page {
        let mut page = Page("<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n".into());
        page.0 += "<meta name=\"viewport\" content=\"width=device-width\">\n";
        page.element("title", title);
        page.0 += &format!("<style>{STYLE}</style>\n");
        page.element("h1", title);
        page
    }

    pub fn element(&mut self, tag: &'static str, text: &str) {
        self.0 += &format!("<{tag}>{}</{tag}>\n", escaped(text));
    }

    pub fn table<const N: usize>(
        &mut self,
        headings: [&str; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) {
        self.0 += "<table>\n<tr>\n";
        headings.iter().for_each(|heading| self.element("th", heading));
        for row in rows {
            self.0 += "<tr>\n";
            row.iter().for_each(|cell| self.element("td", cell));
        }
        self.0 += "</table>\n";
    }

    /// Adds a drawing, which must have no text from the model.
    pub fn drawing(&mut self, svg: &str) {
        self.0 += svg;
    }

    pub fn finish(self) -> String {
        self.0 + "</html>\n"
    }
}
