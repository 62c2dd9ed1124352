//! Tables that are compiled once and posted many times.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use hashbrown::{HashMap, HashSet};
use indexicals::{Constraint, Domain, Network, PostError, Relation, Var};

use super::{Table, Tuples, first_places};
use crate::Transition;

/// Forbidden or short rows are written out as allowed ones up to this many. More become a decision diagram.
const MOST_EXPANDED: u64 = 1 << 17;
/// How many such expansions, for different domains, a table remembers.
const MOST_EXPANSIONS: usize = 256;

/// What the rows of a table mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowKind {
    /// The variables take one of them.
    Allowed,
    /// As `Allowed`, where [`SharedTable::ANY`] stands for any value.
    Short,
    /// The variables take none of them.
    Forbidden,
}

enum Compiled {
    Binary(Arc<Relation>),
    Tuples(Arc<Tuples>),
}

/// Rows of equal length, end to end.
pub struct SharedTable {
    kind: RowKind,
    arity: usize,
    cells: Vec<i64>,
    /// For allowed rows: the values of each column, and the form that propagators share.
    compiled: OnceLock<(Vec<Domain>, Compiled)>,
    /// For the others: the allowed rows within some domains.
    expansions: Mutex<HashMap<Vec<Domain>, Arc<SharedTable>>>,
}

/// Appends every row that has one of each of `choices`, and that is to be `kept`.
fn expand(choices: &[Vec<i64>], kept: impl Fn(&[i64]) -> bool, cells: &mut Vec<i64>) {
    let mut row = vec![0; choices.len()];
    for mut number in 0..choices.iter().map(Vec::len).product() {
        for (cell, values) in row.iter_mut().zip(choices) {
            (*cell, number) = (values[number % values.len()], number / values.len());
        }
        cells.extend(if kept(&row) { &row[..] } else { &[] });
    }
}

impl SharedTable {
    /// The wildcard of a short row.
    pub const ANY: i64 = i64::MIN;

    /// A table whose `cells` are a whole number of rows. The arity of one without rows is that of any variables.
    pub fn new(kind: RowKind, arity: usize, cells: Vec<i64>) -> SharedTable {
        SharedTable {
            kind,
            arity: arity.max(1),
            cells,
            compiled: OnceLock::new(),
            expansions: Mutex::default(),
        }
    }

    fn rows(&self) -> std::slice::ChunksExact<'_, i64> {
        self.cells.chunks_exact(self.arity)
    }

    fn compiled(&self) -> &(Vec<Domain>, Compiled) {
        self.compiled.get_or_init(|| {
            let columns =
                (0..self.arity).map(|column| self.rows().map(|row| row[column]).collect()).collect();
            let relation = (self.arity == 2).then(|| Relation::new(self.cells.as_chunks().0)).flatten();
            let tuples = || Compiled::Tuples(Arc::new(Tuples::new(self.arity, &self.cells)));
            (columns, relation.map_or_else(tuples, |relation| Compiled::Binary(Arc::new(relation))))
        })
    }

    /// The allowed rows within `domains`, unless they could be too many.
    fn expansion(&self, domains: Vec<Domain>) -> Option<Arc<SharedTable>> {
        let mut known = self.expansions.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(table) = known.get(&domains) {
            return Some(table.clone());
        }
        let wild = [SharedTable::ANY].repeat(self.arity);
        let patterns = if self.kind == RowKind::Short { self.rows() } else { wild.chunks_exact(self.arity) };
        let size = |row: &[i64]| {
            let open = row.iter().zip(&domains).filter(|cell| *cell.0 == SharedTable::ANY);
            open.fold(1u64, |product, cell| product.saturating_mul(cell.1.size()))
        };
        (patterns.clone().map(size).fold(0, u64::saturating_add) <= MOST_EXPANDED.max(patterns.len() as u64))
            .then_some(())?;
        let forbidden: HashSet<&[i64]> = self.rows().filter(|_| self.kind == RowKind::Forbidden).collect();
        let mut cells = Vec::new();
        for pattern in patterns {
            let choices = |(&cell, domain): (&i64, &Domain)| {
                if cell == SharedTable::ANY { domain.values().collect() } else { vec![cell] }
            };
            expand(
                &pattern.iter().zip(&domains).map(choices).collect::<Vec<_>>(),
                |row| !forbidden.contains(row),
                &mut cells,
            );
        }
        let table = Arc::new(SharedTable::new(RowKind::Allowed, self.arity, cells));
        if known.len() < MOST_EXPANSIONS {
            known.insert(domains, table.clone());
        }
        Some(table)
    }
}

/// Posts `table` on `vars`.
pub fn shared_table(network: &mut Network, vars: &[Var], table: &SharedTable) -> Result<(), PostError> {
    if vars.is_empty() || (vars.len() != table.arity && !table.cells.is_empty()) {
        return Err(PostError::Argument("a table needs variables, and one value for each in every row"));
    }
    match table.kind {
        RowKind::Allowed => allowed_rows(network, vars, table),
        RowKind::Forbidden if table.cells.is_empty() => Ok(()),
        RowKind::Short if table.cells.is_empty() => crate::table(network, vars, &[]),
        kind => match table.expansion(vars.iter().map(|&x| network.store().domain(x)).collect()) {
            Some(allowed) => allowed_rows(network, vars, &allowed),
            None if kind == RowKind::Forbidden => {
                crate::in_table(network, vars, table.rows().collect(), Var::ZERO)
            }
            None => short_rows(network, vars, table),
        },
    }
}

fn allowed_rows(network: &mut Network, vars: &[Var], table: &SharedTable) -> Result<(), PostError> {
    let is_plain =
        |network: &Network| vars.iter().all(|&x| (1..=u32::MAX.into()).contains(&network.store().width(x)));
    let is_distinct = first_places(vars).iter().enumerate().all(|(place, &first)| place == first);
    if vars.len() > 1 && !table.cells.is_empty() && is_distinct && is_plain(network) {
        let (columns, compiled) = table.compiled();
        network
            .narrow(|store| vars.iter().zip(columns).try_for_each(|(&x, column)| store.intersect(x, column)));
        match compiled {
            _ if network.has_failed() || !is_plain(network) => {}
            Compiled::Binary(relation) => {
                network.add(Constraint::Binary(vars[0], vars[1], relation.clone()));
                return Ok(());
            }
            Compiled::Tuples(tuples) => {
                network.global(Table::new(vars.to_vec(), tuples.clone()));
                return Ok(());
            }
        }
    }
    crate::table(network, vars, &table.cells)
}

/// A diagram with a path of its own for each row.
fn short_rows(network: &mut Network, vars: &[Var], table: &SharedTable) -> Result<(), PostError> {
    let (mut levels, mut transitions) = (vec![1], Vec::new());
    for row in table.rows() {
        let mut from = 1;
        for ((&cell, &x), level) in row.iter().zip(vars).zip(2..) {
            let (lo, hi) = if cell == SharedTable::ANY { network.store().bounds(x) } else { (cell, cell) };
            let is_last = level as usize > vars.len();
            levels.extend((!is_last).then_some(level));
            let to = if is_last { 0 } else { levels.len() as i64 };
            transitions.push(Transition { from, label: Domain::interval(lo, hi), to, cost: 0 });
            from = to;
        }
    }
    crate::mdd(network, vars, &levels, &transitions, Var::ZERO)
}
