//! What each bin holds and may yet hold, kept up at a cost that follows the values which the items have lost.

use indexicals::{Interrupted, Slot, Store, Var, full_words, ones};

/// The slots of a bin: the weight in it, that of its candidates, and the bounds of its load when it was last looked at.
const PACKED: usize = 0;
const POSSIBLE: usize = 1;
const SEEN_MIN: usize = 2;
const SEEN_MAX: usize = 3;
const PER_BIN: usize = 4;
/// No load has this bound.
const UNSEEN: u64 = u64::MAX;

#[derive(Clone, Default)]
pub(super) struct Contents {
    bins: Slot,
    /// For each item the size of its domain, and the `words` that have the bins which it is a candidate for.
    sizes: Slot,
    masks: Slot,
    words: usize,
    /// The places of the items that are in no bin yet, in order.
    unpacked: Vec<usize>,
}

impl Contents {
    pub fn new(items: &[(Var, i64)], bins: usize, store: &mut Store) -> Contents {
        let total: i64 = items.iter().map(|item| item.1).sum();
        Contents {
            bins: store.reserve((0..bins).flat_map(|_| [0, total as u64, UNSEEN, UNSEEN])),
            sizes: store.reserve(items.iter().map(|_| UNSEEN)),
            masks: store.reserve(items.iter().flat_map(|_| full_words(bins))),
            words: bins.div_ceil(64),
            unpacked: Vec::new(),
        }
    }

    fn slot(&self, bin: usize, field: usize) -> Slot {
        self.bins.plus(PER_BIN * bin + field)
    }

    pub fn packed(&self, store: &Store, bin: usize) -> i64 {
        store.load(self.slot(bin, PACKED)) as i64
    }

    /// The weight of the candidates.
    pub fn possible(&self, store: &Store, bin: usize) -> i64 {
        store.load(self.slot(bin, POSSIBLE)) as i64
    }

    pub fn unpacked(&self) -> &[usize] {
        &self.unpacked
    }

    /// The places of the unpacked items that may go in `bin`, in order.
    pub fn candidates<'a>(
        &'a self,
        store: &'a Store,
        bin: usize,
    ) -> impl DoubleEndedIterator<Item = usize> + Clone + 'a {
        self.unpacked.iter().copied().filter(move |item| {
            store.budget.add(1);
            store.load(self.masks.plus(item * self.words + bin / 64)) >> (bin % 64) & 1 != 0
        })
    }

    pub fn catch_up(&mut self, items: &[(Var, i64)], store: &mut Store) -> Result<(), Interrupted> {
        self.unpacked.clear();
        for (item, &(x, weight)) in items.iter().enumerate() {
            let size = store.size(x);
            self.unpacked.extend((size > 1).then_some(item));
            if size == store.load(self.sizes.plus(item)) {
                continue;
            }
            store.save(self.sizes.plus(item), size);
            for word in 0..self.words {
                let mask = self.masks.plus(item * self.words + word);
                let now = if size > 1 { store.window(x, 64 * word as i64) } else { 0 };
                let lost = store.load(mask) & !now;
                store.budget.charge(1 + 2 * lost.count_ones() as usize)?;
                store.save(mask, now);
                for bin in ones(lost).map(|bit| 64 * word + bit) {
                    store.save(self.slot(bin, POSSIBLE), (self.possible(store, bin) - weight) as u64);
                    store.save(self.slot(bin, SEEN_MIN), UNSEEN);
                }
            }
            if let Some(bin) = store.value(x).map(|bin| bin as usize) {
                store.save(self.slot(bin, PACKED), (self.packed(store, bin) + weight) as u64);
            }
        }
        Ok(())
    }

    /// Whether the candidates or the `load` of a bin have changed since this was last asked.
    pub fn take_change(&self, store: &mut Store, bin: usize, load: Var) -> bool {
        let (slots, now) = (
            [SEEN_MIN, SEEN_MAX].map(|field| self.slot(bin, field)),
            [store.min(load) as u64, store.max(load) as u64],
        );
        let has_changed = slots.map(|slot| store.load(slot)) != now;
        if has_changed {
            store.save(slots[0], now[0]);
            store.save(slots[1], now[1]);
        }
        has_changed
    }
}
