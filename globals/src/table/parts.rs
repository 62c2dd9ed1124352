//! One table shared among threads by rows.
//!
//! Each [`Part`] runs Compact-Table on its own rows, and narrows only internal variables, its *supports*: for each
//! column, the values that its live rows have. The [`Union`] keeps `x_i in supports_i(part 1) | supports_i(part 2) ...`.
//! Both are monotone, and together they have the table's fixed point. A support keeps a sentinel, so that a part
//! without live rows does not fail.

use std::sync::Arc;

use indexicals::{
    Cost, Division, Domain, Event, Fail, Global, LIMIT, Outcome, RANK_WORDS, Slot, Status, Store, Var, on,
    ones,
};

use super::{Column, LiveRows, Table, Tuples};

/// Rows are dealt to the parts in blocks, so that a sorted table stays balanced when its first column is fixed.
/// A block has this many words at most, and a part this many blocks at least, where there are enough rows.
const BLOCK_WORDS: usize = 64;
const BLOCKS_PER_PART: usize = 16;
/// The supports of a listed column travel as values, which is worth it only if a part has this many rows for each.
const ROWS_PER_VALUE: u64 = 8;
/// The sentinel of a variable that holds 32 ranks.
const SENTINEL: u64 = 1 << 32;

/// The values of one column that one part supports.
#[derive(Clone)]
enum Support {
    /// For an indexed column. Word `w` of a set of ranks is the two variables `halves[w]`, the low bits first.
    Ranks { halves: Vec<[Var; 2]> },
    /// For a listed column: the values themselves, and a sentinel below them all.
    Values { values: Var, sentinel: i64 },
}

impl Support {
    fn vars(&self) -> &[Var] {
        match self {
            Support::Ranks { halves } => halves.as_flattened(),
            Support::Values { values, .. } => std::slice::from_ref(values),
        }
    }
}

/// The masks of the two variables that hold `word`.
fn halves_of(word: u64) -> [u64; 2] {
    [word % SENTINEL, word / SENTINEL].map(|half| half | SENTINEL)
}

/// Which words of rows a part has: every `parts`th block of `1 << shift` words, from block `part` on.
#[derive(Clone, Copy)]
struct Stripe {
    part: usize,
    parts: usize,
    shift: u32,
}

impl Stripe {
    /// The place in the table of the part's word `i`.
    #[inline]
    fn word(self, i: usize) -> usize {
        i + (((i >> self.shift) * (self.parts - 1) + self.part) << self.shift)
    }

    /// The places of all its words, in a table of `words`.
    fn words(self, words: usize) -> impl Iterator<Item = usize> {
        (0..).map(move |i| self.word(i)).take_while(move |&word| word < words)
    }
}

impl Table {
    /// See [`Global::divide`].
    pub(super) fn divide_rows(
        &self,
        most_parts: usize,
        least_rows: usize,
        store: &mut Store,
    ) -> Option<Division> {
        let (rows, words) = (self.tuples.rows, self.tuples.rows.div_ceil(64));
        let parts = most_parts.min(rows / least_rows.max(64));
        let is_cheap_to_send = |(&x, column): (&Var, &Column)| match column {
            Column::Indexed { .. } => true,
            Column::Listed(_) => {
                store.size(x) <= (rows / parts) as u64 / ROWS_PER_VALUE
                    && store.min(x) > -LIMIT
                    && store.max(x) <= LIMIT
            }
        };
        if parts < 2 || !self.vars.iter().zip(&self.tuples.columns).all(is_cheap_to_send) {
            return None;
        }
        let shift = (words / parts / BLOCKS_PER_PART).clamp(1, BLOCK_WORDS).ilog2();
        let parts: Vec<Part> =
            (0..parts).map(|part| Part::new(self, Stripe { part, parts, shift }, store)).collect();
        let union = Union {
            vars: self.vars.clone(),
            tuples: self.tuples.clone(),
            supports: parts.iter().map(|part| part.supports.clone()).collect(),
            image: Domain::default(),
        };
        Some(Division {
            parts: parts.into_iter().map(|part| Box::new(part) as _).collect(),
            union: Box::new(union),
        })
    }
}

/// Keeps its supports within the values of its live rows.
#[derive(Clone)]
struct Part {
    vars: Vec<Var>,
    tuples: Arc<Tuples>,
    stripe: Stripe,
    live: LiveRows,
    supports: Vec<Support>,
    /// For each column, the values of the live rows: as ranks if indexed, else their number with the sentinel.
    known: Vec<Slot>,
    /// For each value of an indexed column, the word of the part that last supported it.
    residues: Vec<Vec<u32>>,
    stretches: Vec<usize>,
    image: Domain,
}

/// Word `w` of the set of ranks that some row of `stripe` has, given the `rows` of each rank.
fn ranks_in(stripe: Stripe, rows: &[u64], words: usize, w: usize) -> u64 {
    let ranks = rows.chunks(words).skip(64 * w).take(64).zip(0..);
    ranks.fold(0, |found, (rows, bit)| found | u64::from(stripe.words(words).any(|at| rows[at] != 0)) << bit)
}

impl Part {
    /// The part of `table` that has the rows of `stripe`. Its supports are added to `store`.
    fn new(table: &Table, stripe: Stripe, store: &mut Store) -> Part {
        let words = table.tuples.rows.div_ceil(64);
        let support = |(&x, column): (&Var, &Column)| match column {
            Column::Indexed { width, supports, .. } => {
                let masks = (0..width.div_ceil(64)).map(|w| halves_of(ranks_in(stripe, supports, words, w)));
                let mut add = |mask: u64| store.add_internal(&ones(mask).map(|bit| bit as i64).collect());
                Support::Ranks { halves: masks.map(|masks| masks.map(&mut add)).collect() }
            }
            Column::Listed(_) => {
                let sentinel = store.min(x) - 1;
                let values = store.values(x).chain([sentinel]).collect();
                Support::Values { values: store.add_internal(&values), sentinel }
            }
        };
        let order = (0..stripe.words(words).count() as u32).collect();
        Part {
            vars: table.vars.clone(),
            tuples: table.tuples.clone(),
            stripe,
            live: LiveRows { words: Slot::default(), count: Slot::default(), order },
            supports: table.vars.iter().zip(&table.tuples.columns).map(support).collect(),
            known: Vec::new(),
            residues: table.residues.iter().map(|residues| vec![0; residues.len()]).collect(),
            stretches: Vec::with_capacity(table.residues.iter().map(Vec::len).max().unwrap_or(0)),
            image: Domain::default(),
        }
    }

    /// Drops the rows that column `i` no longer allows. Returns whether there may have been any, which is not so
    /// after the union has removed only values that no live row has.
    fn catch_up(&mut self, store: &mut Store, i: usize) -> bool {
        let (x, known, stripe) = (self.vars[i], self.known[i], self.stripe);
        // Running out of rows fails only the union.
        let _: Outcome = match (&self.tuples.columns[i], &self.supports[i]) {
            (Column::Indexed { ranks, width, supports, .. }, _) => {
                let mut now = [0; RANK_WORDS];
                let now = &mut now[..width.div_ceil(64)];
                store.read_ranks(x, ranks, now);
                let count = |flip: u64| -> u32 {
                    (0..now.len()).map(|w| (store.load(known.plus(w)) & (now[w] ^ flip)).count_ones()).sum()
                };
                let (removed, remaining) = (count(u64::MAX), count(0));
                if removed == 0 {
                    return false;
                }
                // Work from the removed values or the remaining ones, whichever are fewer.
                let (flip, words) = (if removed < remaining { u64::MAX } else { 0 }, supports.len() / width);
                self.stretches.clear();
                for (w, now) in now.iter().enumerate() {
                    let values = ones(store.load(known.plus(w)) & (now ^ flip));
                    self.stretches.extend(values.map(|bit| (64 * w + bit) * words));
                    store.save(known.plus(w), store.load(known.plus(w)) & now);
                }
                self.live.filter(store, |_, i, word| {
                    let at = stripe.word(i);
                    word & (self.stretches.iter().fold(0, |rows, start| rows | supports[start + at]) ^ flip)
                })
            }
            (Column::Listed(cells), &Support::Values { values, .. }) => {
                // The support lies within the values of the live rows, so it is those if it has as many.
                if store.size(values) == store.load(known)
                    && store.values(values).skip(1).all(|value| store.contains(x, value))
                {
                    return false;
                }
                self.live.filter(store, |store, i, word| {
                    let cells = &cells[64 * stripe.word(i)..];
                    ones(word)
                        .filter(|&bit| store.contains(x, cells[bit]))
                        .fold(0, |kept, bit| kept | 1 << bit)
                })
            }
            (Column::Listed(_), Support::Ranks { .. }) => {
                unreachable!("a support has the form of its column")
            }
        };
        true
    }

    /// Removes from the support of column `i` the values that no live row has.
    fn prune(&mut self, store: &mut Store, i: usize) -> Outcome {
        let (known, live, stripe) = (self.known[i], &self.live, self.stripe);
        match (&self.tuples.columns[i], &self.supports[i]) {
            (Column::Indexed { width, supports, .. }, Support::Ranks { halves }) => {
                let words = supports.len() / width;
                for (w, halves) in halves.iter().enumerate() {
                    let mut present = store.load(known.plus(w));
                    for bit in ones(present) {
                        let (rows, residue) =
                            (&supports[(64 * w + bit) * words..], &mut self.residues[i][64 * w + bit]);
                        let meets = |&at: &u32| {
                            rows[stripe.word(at as usize)] & store.load(live.words.plus(at as usize)) != 0
                        };
                        if !meets(residue) {
                            match live.nonzero(store).iter().copied().find(meets) {
                                Some(at) => *residue = at,
                                None => present &= !(1 << bit),
                            }
                        }
                    }
                    store.save(known.plus(w), present);
                    halves
                        .iter()
                        .zip(halves_of(present))
                        .try_for_each(|(&half, mask)| store.keep_word(half, 0, mask))?;
                }
                Ok(())
            }
            (Column::Listed(cells), &Support::Values { values, sentinel }) => {
                let found = live.nonzero(store).iter().flat_map(|&w| {
                    let cells = &cells[64 * stripe.word(w as usize)..];
                    ones(store.load(live.words.plus(w as usize))).map(move |bit| cells[bit])
                });
                self.image.clear();
                self.image.add(found.chain([sentinel]).map(|value| (value, value)));
                store.save(known, self.image.size());
                store.intersect(values, &self.image)
            }
            _ => unreachable!("a support has the form of its column"),
        }
    }
}

impl Global for Part {
    fn name(&self) -> &str {
        "table part"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Domain, &self.vars).collect()
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn weight(&self) -> usize {
        self.vars.len() * (4 + self.live.order.len())
    }

    fn attach(&mut self, store: &mut Store) {
        let (rows, words) = (self.tuples.rows, self.tuples.rows.div_ceil(64));
        let all = self.stripe.words(words).map(|at| u64::MAX >> (64 - (rows - 64 * at).min(64)));
        self.live.words = store.reserve(all);
        self.live.count = store.reserve([self.live.order.len() as u64]);
        let known = self.tuples.columns.iter().map(|column| match column {
            Column::Indexed { width, supports, .. } => {
                store.reserve((0..width.div_ceil(64)).map(|w| ranks_in(self.stripe, supports, words, w)))
            }
            Column::Listed(_) => store.reserve([0]),
        });
        self.known = known.collect();
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        if (0..self.vars.len()).filter(|&i| self.catch_up(store, i)).count() > 0 {
            (0..self.vars.len()).try_for_each(|i| self.prune(store, i))?;
        }
        Ok(if self.live.nonzero(store).is_empty() { Status::Entailed } else { Status::Settled })
    }
}

/// Keeps each variable within the values that some part supports.
#[derive(Clone)]
struct Union {
    vars: Vec<Var>,
    tuples: Arc<Tuples>,
    /// For each part, the support of each column.
    supports: Arc<[Vec<Support>]>,
    image: Domain,
}

impl Global for Union {
    fn name(&self) -> &str {
        "table union"
    }

    /// It need not wake for the table's variables, but its scope must have what it writes.
    fn reads(&self) -> Vec<(Var, Event)> {
        let supports = self.supports.iter().flatten().flat_map(|support| on(Event::Domain, support.vars()));
        on(Event::Fixed, &self.vars).chain(supports).collect()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        for (i, (&x, column)) in self.vars.iter().zip(&self.tuples.columns).enumerate() {
            let mut words = [0; RANK_WORDS];
            self.image.clear();
            for supports in self.supports.iter() {
                match supports[i] {
                    Support::Ranks { ref halves } => {
                        for (word, halves) in words.iter_mut().zip(halves) {
                            let [low, high] = halves.map(|half| store.window(half, 0) % SENTINEL);
                            *word |= low + high * SENTINEL;
                        }
                    }
                    // The sentinel is no value of `x`, so it may stay.
                    Support::Values { values, .. } => self.image.add(store.runs(values)),
                }
            }
            match column {
                Column::Indexed { ranks, width, .. } => {
                    store.keep_ranks(x, ranks, &words[..width.div_ceil(64)])?
                }
                Column::Listed(_) => store.intersect(x, &self.image)?,
            }
        }
        Ok(Status::Settled)
    }
}
