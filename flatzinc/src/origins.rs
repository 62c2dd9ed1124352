//! Where each constraint came from, by the annotations that MiniZinc writes with `--keep-paths`.

use hashbrown::HashSet;

use crate::lexer::{Lexer, Token};
use crate::syntax::{Item, Program};

pub struct Origins<'a> {
    text: &'a str,
    /// Where each line begins.
    lines: Vec<usize>,
    /// The variables that the compiler made up.
    introduced: HashSet<&'a str>,
}

/// Each annotation of the item at the start of `text`, with its first argument as it is written.
fn annotations(text: &str) -> Vec<(&str, &str)> {
    let (mut found, mut last) = (Vec::new(), [Token::End; 3]);
    let Ok(mut lexer) = Lexer::new(text) else { return found };
    // JSON has no such annotations, and no end of an item to stop at.
    while !matches!(lexer.token, Token::End | Token::Mark(b';')) && !text.starts_with('{') {
        match (last, lexer.token) {
            ([.., Token::Colons], Token::Word(name)) => found.push((name, "")),
            ([Token::Colons, Token::Word(name), Token::Mark(b'(')], _) => found.push((name, lexer.written())),
            _ => {}
        }
        last = [last[1], last[2], lexer.token];
        if lexer.advance().is_err() {
            break;
        }
    }
    found
}

/// The file and line of a path's first step, and the values of the generators in that file.
fn place(path: &str) -> Option<String> {
    let steps: Vec<Vec<&str>> = path.split(';').map(|step| step.split('|').collect()).collect();
    let &[file, line, ..] = &steps.first()?[..] else { return None };
    let is_generator = |step: &&Vec<&str>| step.len() == 6 && step[0] == file && step[5].contains('=');
    let values: Vec<&str> = steps.iter().filter(is_generator).map(|step| step[5]).collect();
    let values = if values.is_empty() { String::new() } else { format!(" for {}", values.join(", ")) };
    Some(format!("{}:{line}{values}", file.rsplit(['/', '\\']).next()?))
}

impl<'a> Origins<'a> {
    pub fn new(text: &'a str, program: &'a Program) -> Origins<'a> {
        let is_introduced =
            |at: usize| annotations(&text[at..]).iter().any(|own| own.0 == "var_is_introduced");
        let variables = program
            .variables
            .iter()
            .filter(|variable| !text.trim_start().starts_with('{') && text.is_char_boundary(variable.at));
        let introduced =
            variables.filter(|variable| is_introduced(variable.at)).map(|variable| &*variable.name).collect();
        let ends = text
            .match_indices(['\n', '\r'])
            .filter(|&(at, end)| end == "\n" || !text[at..].starts_with("\r\n"));
        Origins { text, lines: [0].into_iter().chain(ends.map(|end| end.0 + 1)).collect(), introduced }
    }

    /// What to call `item`, unless it only defines a variable that other constraints may share.
    pub fn name(&self, item: &Item) -> Option<String> {
        let annotations = annotations(self.text.get(item.at..).unwrap_or_default());
        let argument =
            |name: &str| annotations.iter().rfind(|own| own.0 == name).map(|own| own.1.trim_matches('"'));
        if argument("defines_var").is_some_and(|name| self.introduced.contains(name)) {
            return None;
        }
        let line =
            || format!("line {}: {}", self.lines.partition_point(|&start| start <= item.at), item.name);
        let place = argument("mzn_path").and_then(place).unwrap_or_else(line);
        Some(argument("mzn_constraint_name").map(|name| format!("{name} ({place})")).unwrap_or(place))
    }
}
