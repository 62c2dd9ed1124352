//! The checkpoint file, version 3. `docs/clusters.md` describes it.
//!
//! It speaks only of the variables that the user declared, by their place among those, so that it outlives any change
//! in how models are compiled.

use std::fmt::Write;

use indexicals::{Atom, Test};
use labeling::{Frontier, Node};
use xxhash_rust::xxh3::xxh3_64;

use crate::Error;

const TITLE: &str = "arcwise checkpoint";
const VERSION: u32 = 3;
/// The most slices that can work on the whole tree beside the first.
pub(super) const MOST_COPIES: usize = 1023;
const TESTS: [(&str, Test); 4] =
    [(">=", Test::AtLeast), ("<=", Test::AtMost), ("!=", Test::IsNot), ("=", Test::Is)];

/// Subproblems that are open, with the count and the best solution outside them: a whole search, or a part of one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Checkpoint {
    pub(super) model: u128,
    pub(super) solutions: u64,
    /// The value of each variable in the best solution.
    pub(super) best: Option<Vec<i64>>,
    /// The shown variables' values in the solutions so far, if the search can meet them again.
    pub(super) seen: Vec<Vec<i64>>,
    pub(super) frontier: Frontier,
    /// How many more slices may run a portfolio on the whole tree. Each counts as an open subproblem.
    pub(super) copies: usize,
    /// Clauses that hold of every solution better than the best. An empty one says that there is none.
    pub(super) clauses: Vec<Vec<Atom>>,
}

/// The checksum of the words of `text`, so that line ends and spacing may change on the way.
pub fn checksum(text: &str) -> u64 {
    xxh3_64(text.split_whitespace().collect::<Vec<_>>().join(" ").as_bytes())
}

fn atom(word: &str) -> Option<Atom> {
    let ((index, value), test) =
        TESTS.iter().find_map(|&(sign, test)| word.split_once(sign).zip(Some(test)))?;
    let value = value.parse::<i64>().ok().filter(|value| value.unsigned_abs() < i64::MAX as u64)?;
    Some(Atom { index: index.parse().ok()?, test, value })
}

fn write_atom(text: &mut String, Atom { index, test, value }: Atom) {
    let sign = TESTS.iter().find(|known| known.1 == test).map_or("", |known| known.0);
    let _ = write!(text, " {index}{sign}{value}");
}

impl Checkpoint {
    /// Its content as a checkpoint file, which is text.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut text = format!("{TITLE} {VERSION}\nmodel {:032x}\nsolutions {}", self.model, self.solutions);
        // Writing to a string cannot fail.
        for (key, values) in
            self.best.iter().map(|best| ("best", best)).chain(self.seen.iter().map(|seen| ("seen", seen)))
        {
            let _ = write!(text, "\n{key}");
            values.iter().for_each(|value| _ = write!(text, " {value}"));
        }
        for &(parent, atom) in self.frontier.decisions() {
            let _ = write!(text, "\ndecision {parent}");
            write_atom(&mut text, atom);
        }
        for (node, share) in self.frontier.open() {
            let _ = write!(text, "\nopen {share:e} {node}");
        }
        if self.copies > 0 {
            let _ = write!(text, "\ncopies {}", self.copies);
        }
        for atoms in &self.clauses {
            text += "\nclause";
            atoms.iter().for_each(|&atom| write_atom(&mut text, atom));
        }
        format!("{text}\nchecksum {:016x}\n", checksum(&text)).into_bytes()
    }

    /// Reads a checkpoint file in UTF-8, of this release or an earlier one.
    pub fn from_bytes(bytes: &[u8]) -> Result<Checkpoint, Error> {
        Checkpoint::from_text(String::from_utf8_lossy(bytes).trim_start_matches('\u{feff}'))
            .map_err(Error::InvalidArgument)
    }

    fn from_text(text: &str) -> Result<Checkpoint, String> {
        let mut lines = text
            .split(['\n', '\r'])
            .map(str::split_whitespace)
            .filter(|words| words.clone().next().is_some());
        let first = lines.next().map(|words| words.collect::<Vec<_>>().join(" ")).unwrap_or_default();
        let version = first.strip_prefix(TITLE).ok_or("it is not an Arcwise checkpoint")?.trim();
        let Some(version) = (1..=VERSION).find(|known| version == known.to_string()) else {
            return Err(format!(
                "its format is version {version:?}, and this Arcwise reads versions 1 to {VERSION}"
            ));
        };
        let (body, sum) = text.rsplit_once("checksum").ok_or("it is damaged: it ends before its checksum")?;
        if u64::from_str_radix(sum.trim(), 16) != Ok(checksum(body)) {
            return Err("it is damaged: its checksum does not match".into());
        }
        let mut checkpoint = Checkpoint::default();
        for mut words in lines {
            let key = words.next().unwrap_or_default();
            if checkpoint.read_line(version, key, words).is_none() {
                let key: String = key.chars().take(20).collect();
                return Err(format!("it is damaged: a line that starts with {key:?} makes no sense"));
            }
        }
        checkpoint.frontier = checkpoint.frontier.mapped(Some);
        Ok(checkpoint)
    }

    /// The node that `word` names, if it has been defined.
    fn node(&self, word: &str) -> Option<Node> {
        word.parse().ok().filter(|&node: &Node| node as usize <= self.frontier.decisions().len())
    }

    fn read_line<'a>(
        &mut self,
        version: u32,
        key: &str,
        mut words: impl Iterator<Item = &'a str>,
    ) -> Option<()> {
        match key {
            "model" => self.model = u128::from_str_radix(words.next()?, 16).ok()?,
            "solutions" => self.solutions = words.next()?.parse().ok().filter(|&count| count < 1 << 63)?,
            "best" => self.best = Some(words.map(str::parse).collect::<Result<_, _>>().ok()?),
            "seen" => self.seen.push(words.map(str::parse).collect::<Result<_, _>>().ok()?),
            "open" => {
                let share = words.next()?.parse().ok().filter(|share: &f64| share.is_finite())?;
                let node = if version >= 3 {
                    self.node(words.next()?)?
                } else {
                    // Earlier versions give each subproblem all its decisions.
                    words.try_fold(0, |parent, word| Some(self.frontier.descend(parent, atom(word)?)))?
                };
                self.frontier.push(node, share);
            }
            "decision" if version >= 3 => {
                let parent = self.node(words.next()?)?;
                self.frontier.descend(parent, atom(words.next()?)?);
            }
            "copies" if version >= 3 => {
                self.copies = words.next()?.parse().ok().filter(|&count| count <= MOST_COPIES)?
            }
            "clause" => self.clauses.push(words.map(atom).collect::<Option<_>>()?),
            "checksum" => {}
            _ => return None,
        }
        Some(())
    }
}
