//! The two places a generated problem can go. Each keeps its first error for the end.

use std::io::{self, Write};

use arcwise::constraints::{disjunctive, table};
use arcwise::internal::Named;
use arcwise::{Constraint, Error, Expr, Model, Pick, Split, Var};

use super::{Sense, Sink};

#[derive(Default)]
pub struct Building {
    model: Model,
    vars: Vec<Var>,
    error: Option<Error>,
}

impl Building {
    fn post(&mut self, constraint: impl FnOnce(&[Var]) -> Constraint) {
        if self.error.is_none() {
            self.error = self.model.post(constraint(&self.vars)).err();
        }
    }

    pub fn finish(mut self, pick: Pick, split: Split) -> Result<(Model, Vec<Var>), Error> {
        self.error.map_or(Ok(()), Err)?;
        self.model.branch(&self.vars, pick, split)?;
        Ok((self.model, self.vars))
    }
}

impl Sink for Building {
    fn var(&mut self, lo: i64, hi: i64) {
        match self.model.int_var(lo..=hi) {
            Ok(x) => self.vars.push(x),
            Err(error) => self.error = Some(error),
        }
    }

    fn linear(&mut self, terms: &[(i64, usize)], sense: Sense, constant: i64) {
        self.post(|vars| {
            let sum: Expr = terms.iter().map(|&(a, x)| a * vars[x]).sum();
            Constraint::from(match sense {
                Sense::Equal => sum.equals(constant),
                Sense::AtMost => sum.at_most(constant),
                Sense::Differ => sum.differs(constant),
            })
        });
    }

    fn table(&mut self, scope: &[usize], rows: &[i64]) {
        self.post(|vars| table(scope.iter().map(|&x| vars[x]), rows.chunks_exact(scope.len())));
    }

    fn disjunctive(&mut self, starts: &[usize], durations: &[i64]) {
        self.post(|vars| disjunctive(starts.iter().map(|&x| vars[x]), durations));
    }
}

pub struct Writing<W> {
    out: W,
    vars: usize,
    has_constraints: bool,
    outcome: io::Result<()>,
}

fn list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    format!("[{}]", items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(","))
}

fn names(vars: impl IntoIterator<Item = usize>) -> String {
    list(vars.into_iter().map(|x| format!("x{x}")))
}

impl<W: Write> Writing<W> {
    pub fn new(out: W) -> Writing<W> {
        let mut writing = Writing { out, vars: 0, has_constraints: false, outcome: Ok(()) };
        writing.line("predicate arcwise_table(array [int] of var int: xs, array [int] of int: rows);");
        writing
            .line("predicate arcwise_disjunctive(array [int] of var int: xs, array [int] of var int: ds);");
        writing
    }

    fn line(&mut self, text: &str) {
        if self.outcome.is_ok() {
            self.outcome = writeln!(self.out, "{text}");
        }
    }

    /// Writes an item that follows the declarations, closing those first.
    fn item(&mut self, text: &str) {
        if !std::mem::replace(&mut self.has_constraints, true) {
            let count = self.vars;
            self.line(&format!(
                "array [1..{count}] of var int: x :: output_array([1..{count}]) = {};",
                names(0..count)
            ));
        }
        self.line(text);
    }

    pub fn finish(mut self, pick: Pick, split: Split) -> io::Result<()> {
        let (pick, split) = (pick.name(), split.name());
        self.item(&format!("solve :: int_search(x,{pick},{split},complete) satisfy;"));
        self.outcome.and_then(|()| self.out.flush())
    }
}

impl<W: Write> Sink for Writing<W> {
    fn var(&mut self, lo: i64, hi: i64) {
        self.line(&format!("var {lo}..{hi}: x{};", self.vars));
        self.vars += 1;
    }

    fn linear(&mut self, terms: &[(i64, usize)], sense: Sense, constant: i64) {
        let name = ["eq", "le", "ne"][sense as usize];
        let (weights, vars) = (list(terms.iter().map(|term| term.0)), names(terms.iter().map(|term| term.1)));
        self.item(&format!("constraint int_lin_{name}({weights},{vars},{constant});"));
    }

    fn table(&mut self, vars: &[usize], rows: &[i64]) {
        self.item(&format!("constraint arcwise_table({},{});", names(vars.iter().copied()), list(rows)));
    }

    fn disjunctive(&mut self, starts: &[usize], durations: &[i64]) {
        let (starts, durations) = (names(starts.iter().copied()), list(durations));
        self.item(&format!("constraint arcwise_disjunctive({starts},{durations});"));
    }
}
