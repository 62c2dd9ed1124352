//! Tables of any arity, domain consistent. Narrow binary ones become relations; the rest use Compact-Table
//! (Demeulenaere and others, 2016), which keeps the live rows as a sparse bit set. A value stays while a live row has
//! it. A run takes at most one pass over the live words for each value.

mod parts;
pub(crate) mod shared;
mod tuples;

use std::borrow::Cow;
use std::sync::Arc;

use indexicals::{
    Constraint, Cost, Description, Domain, Event, Explanation, Fail, Global, Network, Outcome, PostError,
    RANK_WORDS, Relation, Renaming, Slot, Status, Store, Var, View, ensure, on, ones,
};
pub use shared::{RowKind, SharedTable};
use smallvec::SmallVec;
use tuples::Column;
pub(crate) use tuples::Tuples;

use super::full_words;

/// Posts that `vars` take one of the rows, which are given end to end.
pub fn table(network: &mut Network, vars: &[Var], rows: &[i64]) -> Result<(), PostError> {
    if vars.is_empty() || !rows.len().is_multiple_of(vars.len()) {
        return Err(PostError::Argument("a table needs variables, and one value for each in every row"));
    }
    network.charge(rows.len())?;
    if let &[x, y] = vars
        && x.index != y.index
        && vars.iter().all(|&x| (1..64).contains(&network.store().width(x)))
    {
        let word = |x: Var| {
            (network.store().min(x), network.store().word(x.index, network.store().min(Var::at(x.index))))
        };
        match Relation::within(rows.as_chunks().0, [x, y].map(word)) {
            Some(relation) => relate(network, x, y, relation),
            None => network.fail(),
        }
        return Ok(());
    }
    for (column, &x) in vars.iter().enumerate() {
        if network.store().width(x) > u32::MAX.into() {
            rows.iter().skip(column).step_by(vars.len()).for_each(|&value| network.note_reach(x, value));
        }
    }
    let (free, rows) = feasible_rows(network, vars, rows);
    let Some(rows) = rows else {
        network.fail();
        return Ok(());
    };
    if let [x, y] = free[..]
        && let Some(relation) = Relation::new(rows.as_chunks().0)
    {
        let is_listed = [false, true].map(|reversed| relation.is_listed(reversed));
        relate(network, x, y, relation);
        for (var, reversed) in [(x, false), (y, true)] {
            if is_listed[usize::from(reversed)] || network.store().width(var) >= 512 {
                let column = rows.iter().skip(reversed.into()).step_by(2).copied().collect();
                network.narrow(|store| store.intersect(var, &column));
            }
        }
        return Ok(());
    }
    for (column, &x) in free.iter().enumerate() {
        let values = rows.iter().skip(column).step_by(free.len()).copied().collect();
        network.narrow(|store| store.intersect(x, &values));
    }
    if free.len() > 1 {
        let tuples = network.intern(Arc::new(Tuples::new(free.len(), &rows)));
        network.global(Table::new(free.to_vec(), tuples));
    }
    Ok(())
}

fn relate(network: &mut Network, x: Var, y: Var, relation: Relation) {
    let shared = network.intern(Arc::new(relation));
    network.add(Constraint::Binary(x, y, shared));
}

/// The distinct unfixed variables, and their part of each row that the domains allow, if any does.
fn feasible_rows<'a>(
    network: &Network,
    vars: &[Var],
    rows: &'a [i64],
) -> (SmallVec<[Var; 2]>, Option<Cow<'a, [i64]>>) {
    let store = network.store();
    let firsts = first_places(vars);
    let kept: SmallVec<[usize; 2]> =
        (0..vars.len()).filter(|&i| firsts[i] == i && !store.is_fixed(vars[i])).collect();
    let (mut feasible, mut any) = (Vec::new(), false);
    // Most tables lose neither a column nor a row, and checking by columns is much faster.
    let is_whole = |(i, &x): (usize, &Var)| {
        let (mut column, (lo, hi)) = (rows.chunks_exact(vars.len()).map(|row| row[i]), store.bounds(x));
        if store.size(x) > hi.abs_diff(lo) {
            column.all(|value| lo <= value && value <= hi)
        } else {
            column.all(|value| store.contains(x, value))
        }
    };
    if kept.len() == vars.len() && !rows.is_empty() && vars.iter().enumerate().all(is_whole) {
        return (vars.into(), Some(Cow::Borrowed(rows)));
    }
    for row in rows.chunks_exact(vars.len()) {
        let base = |i: usize| row[i] - i64::from(vars[i].offset);
        if (0..vars.len()).all(|i| store.contains(vars[i], row[i]) && base(i) == base(firsts[i])) {
            any = true;
            feasible.extend(kept.iter().map(|&i| row[i]));
        }
    }
    (kept.iter().map(|&i| vars[i]).collect(), any.then_some(feasible.into()))
}

/// For each of `vars`, the first place where its variable stands.
fn first_places(vars: &[Var]) -> SmallVec<[usize; 2]> {
    let mut order: SmallVec<[usize; 2]> = (0..vars.len()).collect();
    let mut firsts = order.clone();
    order.sort_by_key(|&i| vars[i].index);
    for same in order.chunk_by(|&i, &j| vars[i].index == vars[j].index) {
        same.iter().for_each(|&i| firsts[i] = same[0]);
    }
    firsts
}

/// The rows that every domain still allows.
#[derive(Clone)]
struct LiveRows {
    words: Slot,
    /// How many of `order` are non-zero words.
    count: Slot,
    order: Vec<u32>,
}

impl LiveRows {
    #[inline]
    fn nonzero(&self, store: &Store) -> &[u32] {
        &self.order[..store.load(self.count) as usize]
    }

    /// Replaces each non-zero word by `keep(word's index, word)`.
    #[inline]
    fn filter(&mut self, store: &mut Store, keep: impl Fn(&Store, usize, u64) -> u64) -> Outcome {
        let mut count = store.load(self.count) as usize;
        for place in (0..count).rev() {
            let i = self.order[place] as usize;
            let old = store.load(self.words.plus(i));
            let new = keep(store, i, old);
            if new != old {
                store.save(self.words.plus(i), new);
                if new == 0 {
                    count -= 1;
                    self.order.swap(place, count);
                    store.save(self.count, count as u64);
                }
            }
        }
        ensure(count > 0)
    }
}

#[derive(Clone)]
struct Table {
    vars: Vec<Var>,
    tuples: Arc<Tuples>,
    live: LiveRows,
    /// For each column, the domain that the live rows reflect: as ranks if indexed, else as its size.
    known: Vec<Slot>,
    /// For each value of an indexed column, the word that last supported it.
    residues: Vec<Vec<u32>>,
    present: [u64; RANK_WORDS],
    stretches: Vec<usize>,
    image: Domain,
}

impl Table {
    fn new(vars: Vec<Var>, tuples: Arc<Tuples>) -> Table {
        let order = (0..tuples.rows.div_ceil(64) as u32).collect();
        let residues = tuples.columns.iter().map(|column| match column {
            Column::Indexed { width, .. } => vec![0; *width],
            Column::Listed(_) => Vec::new(),
        });
        Table {
            vars,
            live: LiveRows { words: Slot::default(), count: Slot::default(), order },
            known: Vec::new(),
            residues: residues.collect(),
            tuples,
            present: [0; RANK_WORDS],
            stretches: Vec::new(),
            image: Domain::default(),
        }
    }

    /// Drops the rows that column `i` no longer allows. Returns whether its domain had changed.
    #[inline]
    fn catch_up(&mut self, store: &mut Store, i: usize) -> Result<bool, Fail> {
        let (x, known) = (self.vars[i], self.known[i]);
        match &self.tuples.columns[i] {
            Column::Listed(values) => {
                if store.load(known) == store.size(x) {
                    return Ok(false);
                }
                store.save(known, store.size(x));
                self.live.filter(store, |store, i, word| {
                    let allowed = ones(word).filter(|bit| store.contains(x, values[64 * i + bit]));
                    allowed.fold(0, |kept, bit| kept | 1 << bit)
                })?;
            }
            Column::Indexed { ranks, width, supports, .. } => {
                let (windows, now) = (0..width.div_ceil(64), &mut self.present);
                store.read_ranks(x, ranks, &mut now[windows.clone()]);
                let gone = |store: &Store, w: usize| store.load(known.plus(w)) & !now[w];
                if windows.clone().all(|w| gone(store, w) == 0) {
                    return Ok(false);
                }
                // Work from the removed values or the remaining ones, whichever are fewer.
                let removed: u64 = windows.clone().map(|w| u64::from(gone(store, w).count_ones())).sum();
                let by_removed = removed < store.size(x);
                let words = self.live.order.len();
                self.stretches.clear();
                for w in windows {
                    let values = if by_removed { gone(store, w) } else { now[w] };
                    self.stretches.extend(ones(values).map(|bit| (64 * w + bit) * words));
                    store.save(known.plus(w), now[w]);
                }
                let flip = if by_removed { u64::MAX } else { 0 };
                self.live.filter(store, |_, i, word| {
                    word & (self.stretches.iter().fold(0, |rows, start| rows | supports[start + i]) ^ flip)
                })?;
            }
        }
        Ok(true)
    }

    /// Removes the values of column `i` that no live row has.
    #[inline]
    fn prune(&mut self, store: &mut Store, i: usize) -> Outcome {
        let (x, known, live) = (self.vars[i], self.known[i], &self.live);
        match &self.tuples.columns[i] {
            Column::Listed(values) => {
                let words = live.nonzero(store).iter().map(|&w| w as usize);
                let rows =
                    words.flat_map(|w| ones(store.load(live.words.plus(w))).map(move |bit| 64 * w + bit));
                self.image.clear();
                self.image.add(rows.map(|row| (values[row], values[row])));
                store.intersect(x, &self.image)?;
                store.save(known, store.size(x));
            }
            Column::Indexed { ranks, width, supports, .. } => {
                let (words, mut has_lost) = (live.order.len(), false);
                for w in 0..width.div_ceil(64) {
                    let (present, mut gone) = (store.load(known.plus(w)), 0);
                    for bit in ones(present) {
                        let (rows, residue) =
                            (&supports[(64 * w + bit) * words..], &mut self.residues[i][64 * w + bit]);
                        let meets =
                            |&at: &u32| rows[at as usize] & store.load(live.words.plus(at as usize)) != 0;
                        if !meets(residue) {
                            store.budget.charge(live.nonzero(store).len() / 8)?;
                            match live.nonzero(store).iter().copied().find(meets) {
                                Some(at) => *residue = at,
                                None => gone |= 1 << bit,
                            }
                        }
                    }
                    self.present[w] = present & !gone;
                    if gone != 0 {
                        store.save(known.plus(w), present & !gone);
                        has_lost = true;
                    }
                }
                if has_lost {
                    store.keep_ranks(x, ranks, &self.present[..width.div_ceil(64)])?;
                }
            }
        }
        Ok(())
    }
}

impl Global for Table {
    fn name(&self) -> &str {
        "table"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Domain, &self.vars).collect()
    }

    fn cost(&self) -> Cost {
        if self.tuples.rows > 4096 { Cost::Heavy } else { Cost::Linear }
    }

    fn weight(&self) -> usize {
        self.vars.len() * (4 + self.live.order.len())
    }

    fn describe(&self) -> Option<Description<'_>> {
        let column = |place: usize| self.tuples.columns[place].values(self.tuples.rows);
        let identity = Arc::as_ptr(&self.tuples).addr();
        Some(Description::Table {
            vars: &self.vars,
            rows: self.tuples.rows,
            column: Box::new(column),
            identity,
        })
    }

    fn attach(&mut self, store: &mut Store) {
        self.live.words = store.reserve(full_words(self.tuples.rows));
        self.live.count = store.reserve([self.live.order.len() as u64]);
        let known = self.tuples.columns.iter().map(|column| match column {
            Column::Indexed { width, .. } => store.reserve(full_words(*width)),
            Column::Listed(_) => store.reserve([0]),
        });
        self.known = known.collect();
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let (mut changed, mut last) = (0, 0);
        for i in 0..self.vars.len() {
            store.budget.charge(self.live.order.len())?;
            if self.catch_up(store, i)? {
                (changed, last) = (changed + 1, i);
            }
        }
        let mut free = 0;
        for i in 0..self.vars.len() {
            // Posting left every value a row, and a column cannot take rows from its own remaining values.
            let may_lose = changed > 1 || (changed == 1 && i != last);
            if may_lose && !store.is_fixed(self.vars[i]) {
                self.prune(store, i)?;
            }
            free += usize::from(!store.is_fixed(self.vars[i]));
        }
        Ok(if free <= 1 { Status::Entailed } else { Status::Settled })
    }

    fn divide(
        &self,
        most_parts: usize,
        least_rows: usize,
        store: &mut Store,
    ) -> Option<indexicals::Division> {
        self.divide_rows(most_parts, least_rows, store)
    }

    /// Names absent values until each row has one. Only the rows of the assumed values are looked at. Small domains go first,
    /// since their absences rule out most.
    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let columns = self.vars.iter().zip(&self.tuples.columns);
        let mut columns: SmallVec<[(Var, View<'_>, &Column); 8]> =
            columns.map(|(&x, column)| (x, why.domain(x), column)).collect();
        let mut live = match columns.iter().find(|entry| why.is_assumed(entry.0)) {
            Some(&(x, _, column)) => column.rows_within(self.tuples.rows, why.root(x)),
            None => tuples::all_rows(self.tuples.rows),
        };
        let mut work = 16 + self.live.order.len();
        for &(x, _, column) in &columns {
            work += column.drop_rows(&mut live, why.root(x), |_| {});
        }
        columns.sort_by_key(|(_, domain, _)| domain.size());
        for (x, domain, column) in columns {
            if live.is_empty() {
                break;
            }
            let mut absent: SmallVec<[i64; 32]> = SmallVec::new();
            work += column.drop_rows(&mut live, domain, |value| absent.push(value));
            absent.sort_unstable();
            absent.dedup();
            if domain.is_fixed() && absent.len() > 2 { why.bounds(x) } else { why.none_of(x, absent) }
        }
        why.budget().add(work as u64);
        live.is_empty()
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(Table::new(new.vars(&self.vars), self.tuples.clone())))
    }
}
