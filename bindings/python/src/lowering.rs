//! From the tuples of `arcwise/_expressions.py` to expressions and constraints. A variable is its place in the list of
//! its model. The package has checked the types, and how deep they nest.

use std::collections::BTreeMap;
use std::num::NonZeroU64;

use arcwise::indexical::{Range, Term, indexical};
use arcwise::internal::{Arguments, Entry, Named, Transition, automaton, mdd};
use arcwise::{Condition, Constraint, Domain, Error, Expr, Interval, Strength, Var, constraints};
use pyo3::prelude::*;

use crate::raise;

pub type Node<'py> = Bound<'py, PyAny>;

/// Rows that are compiled once.
#[pyclass(module = "arcwise._native", frozen)]
pub struct Table(constraints::Table);

#[pymethods]
impl Table {
    /// The cells are 64-bit integers in this machine's byte order.
    #[new]
    fn new(kind: &str, arity: usize, cells: &[u8]) -> PyResult<Table> {
        let cells = cells.as_chunks().0.iter().copied().map(i64::from_ne_bytes).collect();
        Ok(Table(constraints::Table::from_cells(Named::named(kind).map_err(raise)?, arity, cells)))
    }
}

pub fn each<'py, T>(items: &Node<'py>, lower: impl Fn(&Node<'py>) -> PyResult<T>) -> PyResult<Vec<T>> {
    items.try_iter()?.map(|item| lower(&item?)).collect()
}

pub fn domain(ranges: &Node<'_>) -> PyResult<Domain> {
    Ok(ranges.extract::<Vec<(i64, i64)>>()?.into_iter().map(|(lo, hi)| lo..=hi).collect())
}

/// Steps of no cost, each given as where from, for which value, and where to.
fn transitions(steps: &Node<'_>) -> PyResult<Vec<Transition>> {
    each(steps, |step| {
        let (from, value, to): (i64, i64, i64) = step.extract()?;
        Ok((from, (value..=value).into(), to, 0))
    })
}

/// An operator and its operands.
fn parts<'py>(node: &Node<'py>) -> PyResult<(String, Vec<Node<'py>>)> {
    node.extract()
}

fn malformed(operator: &str) -> PyErr {
    raise(Error::InvalidArgument(format!("`{operator}` has the wrong operands")))
}

/// The variables of a model, in order.
#[derive(Clone, Default)]
pub struct Vars(pub Vec<Var>);

impl Vars {
    pub fn var(&self, node: &Node<'_>) -> PyResult<Var> {
        self.0.get(node.extract::<usize>()?).copied().ok_or_else(|| raise(Error::ForeignVariable))
    }

    /// The place of one of them.
    pub fn place(&self, x: Var) -> usize {
        self.0.partition_point(|&y| arcwise::internal::place(y) < arcwise::internal::place(x))
    }

    /// Reads a formula, which is its numbered functions, the inner ones first, and then its root.
    fn read<'a, T>(
        &'a self,
        node: &Node<'_>,
        root: fn(&Formula<'a>, &Node<'_>) -> PyResult<T>,
    ) -> PyResult<T> {
        let (functions, node): (Vec<(i64, Node<'_>)>, Node<'_>) = node.extract()?;
        let mut formula = Formula { vars: self, functions: BTreeMap::new() };
        for (number, function) in functions {
            formula.functions.insert(number, formula.function(&function)?);
        }
        root(&formula, &node)
    }

    pub fn expr(&self, node: &Node<'_>) -> PyResult<Expr> {
        self.read(node, Formula::expr)
    }

    pub fn condition(&self, node: &Node<'_>) -> PyResult<Condition> {
        self.read(node, Formula::condition)
    }

    pub fn constraint(&self, node: &Node<'_>) -> PyResult<Constraint> {
        self.read(node, Formula::constraint)
    }
}

/// What the numbers in one formula stand for: variables from 0 up, and its functions below that.
struct Formula<'a> {
    vars: &'a Vars,
    functions: BTreeMap<i64, Expr>,
}

impl Formula<'_> {
    fn var(&self, node: &Node<'_>) -> PyResult<Var> {
        self.vars.var(node)
    }

    /// A constant and a list of terms, each a coefficient with a variable or a function.
    fn expr(&self, node: &Node<'_>) -> PyResult<Expr> {
        let (constant, terms): (i64, Vec<(i64, Node<'_>)>) = node.extract()?;
        terms.iter().try_fold(constant.into(), |sum: Expr, (a, atom)| {
            Ok(sum
                + match self.functions.get(&atom.extract()?) {
                    Some(function) => function.clone(),
                    None => self.var(atom)?.into(),
                } * *a)
        })
    }

    fn exprs(&self, nodes: &Node<'_>) -> PyResult<Vec<Expr>> {
        each(nodes, |node| self.expr(node))
    }

    fn function(&self, node: &Node<'_>) -> PyResult<Expr> {
        let (operator, operands) = parts(node)?;
        if let ("truth", [condition]) = (&*operator, &operands[..]) {
            return self.condition(condition).map(Expr::from);
        }
        let operands = operands.iter().map(|operand| self.expr(operand)).collect::<PyResult<Vec<_>>>()?;
        Ok(match (&*operator, &operands[..]) {
            ("*", [a, b]) => a.clone().times(b),
            ("//", [a, b]) => a.clone().floor_div(b),
            ("%", [a, b]) => a.clone().floor_mod(b),
            ("**", [a, b]) => a.clone().pow(b),
            ("abs", [a]) => a.clone().abs(),
            ("min_of", all) => Expr::minimum(all),
            ("max_of", all) => Expr::maximum(all),
            ("element", [index, array @ ..]) => Expr::element(array, index),
            _ => return Err(malformed(&operator)),
        })
    }

    fn condition(&self, node: &Node<'_>) -> PyResult<Condition> {
        let (operator, operands) = parts(node)?;
        let conditions = || operands.iter().map(|part| self.condition(part)).collect::<PyResult<Vec<_>>>();
        Ok(match (&*operator, &operands[..]) {
            ("|", _) => Condition::any(conditions()?),
            ("&", _) => Condition::all(conditions()?),
            ("~", [a]) => !self.condition(a)?,
            ("iff", [a, b]) => self.condition(a)?.iff(self.condition(b)?),
            ("in", [x, ranges]) => self.expr(x)?.is_in(domain(ranges)?),
            ("==", [a, b]) => self.expr(a)?.equals(self.expr(b)?),
            ("!=", [a, b]) => self.expr(a)?.differs(self.expr(b)?),
            ("<=", [a, b]) | (">=", [b, a]) => self.expr(a)?.at_most(self.expr(b)?),
            ("<", [a, b]) | (">", [b, a]) => self.expr(a)?.less_than(self.expr(b)?),
            _ => return Err(malformed(&operator)),
        })
    }

    fn constraint(&self, node: &Node<'_>) -> PyResult<Constraint> {
        let (operator, operands) = parts(node)?;
        match (&*operator, &operands[..]) {
            ("call", [name, arguments @ ..]) => {
                let entry = Entry::named(&name.extract::<String>()?, arguments.len()).map_err(raise)?;
                let mut reader = Reader { formula: self, arguments: arguments.iter(), exception: None };
                (entry.make)(&mut reader)
                    .map_err(|error| reader.exception.take().unwrap_or_else(|| raise(error)))
            }
            ("table", [table, xs]) => {
                Ok(table.call_method0("_compiled")?.cast::<Table>()?.get().0.on(self.exprs(xs)?))
            }
            ("automaton", [xs, states, start, accepting, steps]) => {
                let states = (states.extract()?, start.extract()?, domain(accepting)?);
                Ok(automaton(self.exprs(xs)?, states, transitions(steps)?, 0.into()))
            }
            ("mdd", [xs, levels, steps]) => {
                Ok(mdd(self.exprs(xs)?, levels.extract()?, transitions(steps)?, 0.into()))
            }
            ("only_if", [body, condition]) => Ok(self.constraint(body)?.only_if(self.condition(condition)?)),
            ("indexical", [x, range]) => Ok(indexical(self.var(x)?, self.range(range)?)),
            _ => self.condition(node).map(Constraint::from),
        }
    }

    fn interval(&self, node: &Node<'_>) -> PyResult<Interval> {
        let (operator, operands) = parts(node)?;
        let [start, duration, present] = &operands[..] else { return Err(malformed(&operator)) };
        Ok(Interval::new(self.expr(start)?, self.expr(duration)?).optional(self.condition(present)?))
    }

    fn arc(&self, node: &Node<'_>) -> PyResult<(i64, i64, Condition)> {
        let [tail, head, is_chosen]: [Node<'_>; 3] = node.extract()?;
        Ok((tail.extract()?, head.extract()?, self.condition(&is_chosen)?))
    }

    fn term(&self, node: &Node<'_>) -> PyResult<Term> {
        let (operator, operands) = parts(node)?;
        Ok(match (&*operator, &operands[..]) {
            ("int", [value]) => value.extract::<i64>()?.into(),
            ("min", [x]) => Term::min(self.var(x)?),
            ("max", [x]) => Term::max(self.var(x)?),
            ("val", [x]) => Term::val(self.var(x)?),
            ("+", [a, b]) => self.term(a)? + self.term(b)?,
            ("-", [a, b]) => self.term(a)? - self.term(b)?,
            ("*", [a, b]) => self.term(a)? * self.term(b)?,
            ("least", [a, b]) => self.term(a)?.least(self.term(b)?),
            ("greatest", [a, b]) => self.term(a)?.greatest(self.term(b)?),
            ("//", [a, divisor]) => self.term(a)?.floor_div(divisor.extract::<NonZeroU64>()?),
            _ => return Err(malformed(&operator)),
        })
    }

    fn range(&self, node: &Node<'_>) -> PyResult<Range> {
        let (operator, operands) = parts(node)?;
        Ok(match (&*operator, &operands[..]) {
            ("of", [ranges]) => domain(ranges)?.into(),
            ("dom", [x]) => Range::dom(self.var(x)?),
            ("between", [lo, hi]) => Range::between(self.term(lo)?, self.term(hi)?),
            ("at_least", [lo]) => Range::at_least(self.term(lo)?),
            ("at_most", [hi]) => Range::at_most(self.term(hi)?),
            ("single", [value]) => Range::single(self.term(value)?),
            ("~", [a]) => !self.range(a)?,
            ("&", [a, b]) => self.range(a)? & self.range(b)?,
            ("|", [a, b]) => self.range(a)? | self.range(b)?,
            ("+", [a, shift]) => self.range(a)? + self.term(shift)?,
            ("once_empty", [a, b]) => self.range(a)?.once_empty(self.range(b)?),
            _ => return Err(malformed(&operator)),
        })
    }
}

struct Reader<'a, 'py> {
    formula: &'a Formula<'a>,
    arguments: std::slice::Iter<'a, Node<'py>>,
    /// What reading an argument raised, which the catalogue's own error cannot carry.
    exception: Option<PyErr>,
}

impl<'a, 'py> Reader<'a, 'py> {
    fn read<T>(&mut self, read: impl FnOnce(&Formula<'a>, &Node<'py>) -> PyResult<T>) -> Result<T, Error> {
        let outcome = read(self.formula, self.arguments.next().expect("the count was checked"));
        outcome.map_err(|exception| Error::InvalidArgument(self.exception.insert(exception).to_string()))
    }
}

impl Arguments for Reader<'_, '_> {
    fn term(&mut self) -> Result<Expr, Error> {
        self.read(Formula::expr)
    }

    fn terms(&mut self) -> Result<Vec<Expr>, Error> {
        self.read(Formula::exprs)
    }

    fn matrix(&mut self) -> Result<Vec<Vec<Expr>>, Error> {
        self.read(|formula, rows| each(rows, |row| formula.exprs(row)))
    }

    fn truths(&mut self) -> Result<Vec<Condition>, Error> {
        self.read(|formula, nodes| each(nodes, |node| formula.condition(node)))
    }

    fn int(&mut self) -> Result<i64, Error> {
        self.read(|_, node| node.extract())
    }

    fn ints(&mut self) -> Result<Vec<i64>, Error> {
        self.read(|_, node| node.extract())
    }

    fn rows(&mut self) -> Result<Vec<Vec<i64>>, Error> {
        self.read(|_, node| node.extract())
    }

    fn values(&mut self) -> Result<Domain, Error> {
        self.read(|_, node| domain(node))
    }

    fn intervals(&mut self) -> Result<Vec<Interval>, Error> {
        self.read(|formula, nodes| each(nodes, |node| formula.interval(node)))
    }

    fn arcs(&mut self) -> Result<Vec<(i64, i64, Condition)>, Error> {
        self.read(|formula, nodes| each(nodes, |node| formula.arc(node)))
    }

    fn strength(&mut self) -> Result<Strength, Error> {
        Strength::named(&self.read(|_, node| node.extract::<String>())?)
    }
}
