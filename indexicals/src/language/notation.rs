//! Indexicals as text, in the notation of the papers: `x in min(y) + 1..max(y) + 1`.

use super::{Condition, Indexical, Range, Term};
use crate::{Atom, Constraint, Test, Var};

/// The most reads that the indexicals of one constraint may make and still be written out.
const LARGEST_LISTING: u64 = 1 << 22;

/// Writes indexicals with the names that it is given for variables.
pub struct Named<'a>(pub &'a dyn Fn(u32) -> String);

fn list<T>(items: &[T], separator: &str, show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(separator)
}

impl Named<'_> {
    /// The indexicals of a constraint. A global constraint, or a constraint too long to spell out, is one line.
    pub fn constraint(&self, constraint: &Constraint) -> Vec<String> {
        if let Some(rules) =
            (constraint.plain_size() <= LARGEST_LISTING).then(|| constraint.indexicals(&|_| true)).flatten()
        {
            return rules.iter().map(|rule| self.indexical(rule)).collect();
        }
        let mut vars = Vec::new();
        constraint.for_each_var(|x| vars.push(self.var(x)));
        vec![format!("{}({})", constraint.name(), vars.join(", "))]
    }

    fn indexical(&self, indexical: &Indexical) -> String {
        format!("{} in {}", self.var(indexical.target), self.range(&indexical.range))
    }

    fn var(&self, x: Var) -> String {
        if x.index == Var::ZERO.index { x.offset.to_string() } else { offset((self.0)(x.index), x) }
    }

    fn read(&self, function: &str, x: Var) -> String {
        if x.index == Var::ZERO.index {
            self.var(x)
        } else {
            offset(format!("{function}({})", (self.0)(x.index)), x)
        }
    }

    fn term(&self, term: &Term) -> String {
        match term {
            Term::Const(value) => value.to_string(),
            Term::Min(x) => self.read("min", *x),
            Term::Max(x) => self.read("max", *x),
            Term::Val(x) => self.read("val", *x),
            Term::Sum(terms) => terms.iter().map(|term| self.term(term)).fold(String::new(), |sum, next| {
                match next.strip_prefix('-') {
                    _ if sum.is_empty() => next,
                    Some(rest) => format!("{sum} - {rest}"),
                    None => format!("{sum} + {next}"),
                }
            }),
            Term::Product(pair) if matches!(pair.0, Term::Const(-1)) => format!("-{}", self.factor(&pair.1)),
            Term::Product(pair) => format!("{} * {}", self.factor(&pair.0), self.factor(&pair.1)),
            Term::FloorDiv(term, divisor) => format!("floor({} / {divisor})", self.factor(term)),
            Term::CeilDiv(term, divisor) => format!("ceil({} / {divisor})", self.factor(term)),
            Term::Least(terms) => format!("least({})", list(terms, ", ", |term| self.term(term))),
            Term::Greatest(terms) => format!("greatest({})", list(terms, ", ", |term| self.term(term))),
        }
    }

    fn factor(&self, term: &Term) -> String {
        let text = self.term(term);
        if text.contains(" + ") || text.contains(" - ") { format!("({text})") } else { text }
    }

    fn range(&self, range: &Range) -> String {
        let side =
            |term: &Option<Term>, none: &str| term.as_ref().map_or(none.into(), |term| self.term(term));
        match range {
            Range::Set(set) => set.to_string(),
            Range::Dom(x) if x.index == Var::ZERO.index => format!("{{{}}}", x.offset),
            Range::Dom(x) => self.read("dom", *x),
            Range::Interval(lo, hi) => match (side(lo, "-inf"), side(hi, "inf")) {
                (lo, hi) if lo == hi => format!("{{{lo}}}"),
                (lo, hi) => format!("{lo}..{hi}"),
            },
            Range::Complement(inner) => format!("-{}", self.operand(inner)),
            Range::Union(ranges) if ranges.is_empty() => "{}".into(),
            Range::Union(ranges) => list(ranges, " \\/ ", |range| self.operand(range)),
            Range::Intersection(ranges) => list(ranges, " /\\ ", |range| self.operand(range)),
            Range::Shift(inner, term) => format!("{} + {}", self.operand(inner), self.factor(term)),
            Range::Image(_, false, y) => format!("image({})", self.read("dom", *y)),
            Range::Image(_, true, y) => format!("preimage({})", self.read("dom", *y)),
            Range::Hull(operation, a, b) => {
                format!("{}({}, {})", format!("{operation:?}").to_lowercase(), self.var(*a), self.var(*b))
            }
            Range::When(conditions, inner) => {
                format!("{} if {}", self.range(inner), list(conditions, " and ", |c| self.condition(c)))
            }
        }
    }

    fn operand(&self, range: &Range) -> String {
        let text = self.range(range);
        let braced = text.starts_with('{') && text.find('}') == Some(text.len() - 1);
        if braced || !text.contains([' ', '.']) { text } else { format!("({text})") }
    }

    fn condition(&self, condition: &Condition) -> String {
        match condition {
            Condition::Holds(atom) => self.atom(*atom),
            Condition::Fixed(x) => format!("fixed({})", self.var(*x)),
            Condition::Empty(Range::Interval(Some(lo), Some(hi))) => {
                format!("{} > {}", self.term(lo), self.term(hi))
            }
            Condition::Empty(range) => format!("{} = {{}}", self.operand(range)),
        }
    }

    fn atom(&self, atom: Atom) -> String {
        let sign = match atom.test {
            Test::AtLeast => ">=",
            Test::AtMost => "<=",
            Test::Is => "=",
            Test::IsNot => "!=",
        };
        format!("{} {sign} {}", self.var(atom.var()), atom.value)
    }
}

fn offset(text: String, x: Var) -> String {
    match x.offset {
        0 => text,
        1.. => format!("{text} + {}", x.offset),
        _ => format!("{text} - {}", x.offset.unsigned_abs()),
    }
}
