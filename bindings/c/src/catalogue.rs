//! Every constraint by its name, and tables as values.

use arcwise::constraints::Table;
use arcwise::internal::{Arguments, Entry, Named};
use arcwise::{Condition, Domain, Error, Expr, Interval, Strength};

use crate::boundary::{ArcwiseInts, ArcwiseText, ArcwiseVars, copy, given, invalid};
use crate::constraints::{ArcwiseConstraint, other};
use crate::expressions::ArcwiseExpr;
use crate::guards::{free, handle};

/// One argument of `arcwise_constraint`: `count` items behind one of the three arrays, or a word. Leave the rest zero.
/// Where one term or integer is wanted, the count is 1. A condition is true where its item is at least 1.
///
/// Intervals are a matrix with a row for each: its start, its duration and, in a third column if there is one, whether it is
/// present. For `count` arcs, `ints` has the tail and the head of each in turn, and `vars` or `exprs` whether it is chosen.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ArcwiseArgument<'a> {
    /// Variables.
    pub vars: ArcwiseVars,
    /// Constants.
    pub ints: ArcwiseInts,
    /// Expressions, which stay the caller's.
    pub exprs: *const Option<&'a ArcwiseExpr>,
    /// The number of items.
    pub count: usize,
    /// For a matrix, which is given row by row: the length of a row.
    pub columns: usize,
    /// For a strength: "value", which is the default, "bounds" or "domain".
    pub word: ArcwiseText,
}

struct Reader<'a>(std::vec::IntoIter<ArcwiseArgument<'a>>);

impl<'a> Reader<'a> {
    fn next(&mut self) -> Result<ArcwiseArgument<'a>, Error> {
        given(self.0.next())
    }

    fn in_rows<T: Clone>(
        &mut self,
        read: fn(&mut Self) -> Result<Vec<T>, Error>,
    ) -> Result<Vec<Vec<T>>, Error> {
        let (columns, items) = (given(self.0.as_slice().first())?.columns, read(self)?);
        let is_whole = items.len().is_multiple_of(columns);
        is_whole
            .then(|| items.chunks(columns.max(1)).map(<[T]>::to_vec).collect())
            .ok_or_else(|| invalid("a matrix needs `columns` that divide its `count`"))
    }
}

fn only<T>(items: Vec<T>) -> Result<T, Error> {
    <[T; 1]>::try_from(items)
        .map(|[item]| item)
        .map_err(|_| invalid("an argument that is one item needs a count of 1"))
}

impl Arguments for Reader<'_> {
    fn term(&mut self) -> Result<Expr, Error> {
        only(self.terms()?)
    }

    fn terms(&mut self) -> Result<Vec<Expr>, Error> {
        let ArcwiseArgument { vars, ints, exprs, count, .. } = self.next()?;
        match (vars.is_null(), ints.is_null()) {
            (false, _) => Ok(vars.read(count)?.into_iter().map(Expr::from).collect()),
            (_, false) => ints.read(count).map(Expr::constants),
            _ => ArcwiseExpr::copy_all(exprs, count),
        }
    }

    fn matrix(&mut self) -> Result<Vec<Vec<Expr>>, Error> {
        self.in_rows(Reader::terms)
    }

    fn truths(&mut self) -> Result<Vec<Condition>, Error> {
        Ok(self.terms()?.into_iter().map(|term| term.at_least(1)).collect())
    }

    fn int(&mut self) -> Result<i64, Error> {
        only(self.ints()?)
    }

    fn ints(&mut self) -> Result<Vec<i64>, Error> {
        self.next().and_then(|argument| argument.ints.read(argument.count))
    }

    fn rows(&mut self) -> Result<Vec<Vec<i64>>, Error> {
        self.in_rows(Reader::ints)
    }

    fn values(&mut self) -> Result<Domain, Error> {
        self.ints().map(Domain::from)
    }

    fn intervals(&mut self) -> Result<Vec<Interval>, Error> {
        let interval = |row: Vec<Expr>| match &row[..] {
            [start, duration] => Ok(Interval::new(start, duration)),
            [start, duration, present] => {
                Ok(Interval::new(start, duration).optional(present.clone().at_least(1)))
            }
            _ => Err(invalid("intervals need 2 or 3 `columns`")),
        };
        self.matrix()?.into_iter().map(interval).collect()
    }

    fn arcs(&mut self) -> Result<Vec<(i64, i64, Condition)>, Error> {
        let ArcwiseArgument { vars, ints, exprs, count, .. } = self.next()?;
        let ends = ints.read(count.saturating_mul(2))?;
        let switches = if vars.is_null() {
            ArcwiseExpr::copy_all(exprs, count)?
        } else {
            vars.read(count)?.into_iter().map(Expr::from).collect()
        };
        let arcs = ends.as_chunks().0.iter().zip(switches);
        Ok(arcs.map(|(&[tail, head], switch)| (tail, head, switch.at_least(1))).collect())
    }

    fn strength(&mut self) -> Result<Strength, Error> {
        let word = self.next()?.word;
        if word.is_null() { Ok(Strength::Value) } else { Strength::named(&word.read()?) }
    }
}

/// Any constraint, by the name and with the arguments that docs/constraints.md lists, such as "nvalue".
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_constraint(
    name: ArcwiseText,
    arguments: *const ArcwiseArgument<'_>,
    count: usize,
) -> Box<ArcwiseConstraint> {
    other(|| (Entry::named(&name.read()?, count)?.make)(&mut Reader(copy(arguments, count)?.into_iter())))
}

/// Rows that are compiled once, however often they are posted.
pub struct ArcwiseTable(Result<Table, Error>);

/// A table of `rows` rows, given end to end. Its kind is "allowed", "forbidden", or "short": allowed rows in which
/// INT64_MIN stands for any value. If the arguments are wrong, posting it says so.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_table_new(
    kind: ArcwiseText,
    cells: ArcwiseInts,
    rows: usize,
    columns: usize,
) -> Box<ArcwiseTable> {
    handle(ArcwiseTable, || {
        Ok(Table::from_cells(
            Named::named(&kind.read()?)?,
            columns,
            cells.read(rows.saturating_mul(columns))?,
        ))
    })
}

/// Frees a table, or does nothing for null. Its constraints live on.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_table_free(table: Option<Box<ArcwiseTable>>) {
    free(table);
}

/// The constraint that `vars` obey `table`.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_table_on(
    table: Option<&ArcwiseTable>,
    vars: ArcwiseVars,
    count: usize,
) -> Box<ArcwiseConstraint> {
    other(|| Ok(given(table)?.0.clone()?.on(vars.read(count)?)))
}
