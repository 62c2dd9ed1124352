//! Tables as values.

use std::sync::Arc;

use globals::{RowKind, SharedTable};
use indexicals::PostError;

use super::{list, refused};
use crate::{Constraint, Expr};

/// Rows that are compiled once, however often they are posted. Clones share them.
///
/// ```
/// use arcwise::{Model, constraints::Table};
///
/// let mut model = Model::new();
/// let (path, clash) = (model.int_vars(3, 0..=1)?, Table::forbidden([[1, 1]]));
/// for pair in path.windows(2) {
///     model.post(clash.on(pair))?;
/// }
/// assert_eq!(model.solutions()?.count(), 5);
/// # Ok::<(), arcwise::Error>(())
/// ```
#[derive(Clone)]
pub struct Table(Option<Arc<SharedTable>>);

impl std::fmt::Debug for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Table").finish_non_exhaustive()
    }
}

impl Table {
    fn of<T: Copy>(
        kind: RowKind,
        rows: impl IntoIterator<Item = impl AsRef<[T]>>,
        cell: fn(T) -> i64,
    ) -> Table {
        let (mut cells, mut arity, mut is_ragged) = (Vec::new(), None, false);
        for row in rows {
            is_ragged |= *arity.get_or_insert(row.as_ref().len()) != row.as_ref().len();
            cells.extend(row.as_ref().iter().copied().map(cell));
        }
        if is_ragged || arity == Some(0) {
            Table(None)
        } else {
            Table::from_cells(kind, arity.unwrap_or(1), cells)
        }
    }

    /// A table of rows that are given end to end.
    #[doc(hidden)]
    pub fn from_cells(kind: RowKind, arity: usize, cells: Vec<i64>) -> Table {
        Table(cells.len().is_multiple_of(arity).then(|| Arc::new(SharedTable::new(kind, arity, cells))))
    }

    /// The rows that are allowed.
    pub fn allowed(rows: impl IntoIterator<Item = impl AsRef<[i64]>>) -> Table {
        Table::of(RowKind::Allowed, rows, |value| value)
    }

    /// The rows that are forbidden.
    pub fn forbidden(rows: impl IntoIterator<Item = impl AsRef<[i64]>>) -> Table {
        Table::of(RowKind::Forbidden, rows, |value| value)
    }

    /// The rows that are allowed, where `None` stands for any value.
    pub fn short(rows: impl IntoIterator<Item = impl AsRef<[Option<i64>]>>) -> Table {
        Table::of(RowKind::Short, rows, |cell| {
            cell.map_or(SharedTable::ANY, |value| value.max(SharedTable::ANY + 1))
        })
    }

    /// The constraint that `xs` obey this table.
    pub fn on(&self, xs: impl IntoIterator<Item = impl Into<Expr>>) -> Constraint {
        match self.0.clone() {
            Some(table) => {
                Constraint::on([list(xs)], move |network, [xs]| globals::shared_table(network, &xs, &table))
            }
            None => refused(PostError::Argument("each row of a table needs one value for each variable")),
        }
    }
}
