//! Many short lists in one array: the rows or the columns of a sparse matrix.

/// A non-zero of a sparse row or column.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Entry {
    pub index: u32,
    pub value: f64,
}

impl Entry {
    #[inline]
    pub fn new(index: usize, value: f64) -> Entry {
        Entry { index: index as u32, value }
    }
}

#[derive(Clone, Copy)]
struct Span {
    start: u32,
    len: u32,
    capacity: u32,
}

/// A list that outgrows its room moves to the end of the array.
#[derive(Clone, Default)]
pub(super) struct Lists<T> {
    spans: Vec<Span>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    /// The number of lists.
    pub fn count(&self) -> usize {
        self.spans.len()
    }

    /// The number of items that it has room for.
    pub fn size(&self) -> usize {
        self.items.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.spans[..]) + size_of_val(&self.items[..])
    }

    /// Drops every list.
    pub fn clear(&mut self) {
        self.spans.clear();
        self.items.clear();
    }

    /// Becomes empty lists with these capacities.
    pub fn reset(&mut self, capacities: impl Iterator<Item = u32>) {
        self.clear();
        let mut start = 0;
        for capacity in capacities {
            self.spans.push(Span { start, len: 0, capacity });
            start += capacity;
        }
        self.items.resize(start as usize, T::default());
    }

    /// Adds a list after the others.
    #[inline]
    pub fn add(&mut self, items: impl IntoIterator<Item = T>) {
        let start = self.items.len() as u32;
        self.items.extend(items);
        let len = self.items.len() as u32 - start;
        self.spans.push(Span { start, len, capacity: len });
    }

    #[inline]
    pub fn get(&self, list: usize) -> &[T] {
        let Span { start, len, .. } = self.spans[list];
        &self.items[start as usize..][..len as usize]
    }

    #[inline]
    pub fn get_mut(&mut self, list: usize) -> &mut [T] {
        let Span { start, len, .. } = self.spans[list];
        &mut self.items[start as usize..][..len as usize]
    }

    #[inline]
    pub fn push(&mut self, list: usize, item: T) {
        let span = &mut self.spans[list];
        if span.len == span.capacity {
            let start = self.items.len();
            self.items.extend_from_within(span.start as usize..(span.start + span.len) as usize);
            span.start = start as u32;
            span.capacity = 2 * span.len + 2;
            self.items.resize(start + span.capacity as usize, T::default());
        }
        self.items[(span.start + span.len) as usize] = item;
        span.len += 1;
    }

    /// Takes out the first item of a list that is `wanted`. The last takes its place.
    #[inline]
    pub fn remove(&mut self, list: usize, wanted: impl Fn(&T) -> bool) -> Option<T> {
        let items = self.get_mut(list);
        let place = items.iter().position(wanted)?;
        let item = items[place];
        items[place] = items[items.len() - 1];
        self.spans[list].len -= 1;
        Some(item)
    }

    pub fn empty(&mut self, list: usize) {
        self.spans[list].len = 0;
    }
}

impl Lists<Entry> {
    /// Becomes the transpose of `other`, whose indices are below `count`.
    pub fn transpose(&mut self, other: &Lists<Entry>, count: usize) {
        let mut lengths = vec![0; count];
        for entry in (0..other.count()).flat_map(|list| other.get(list)) {
            lengths[entry.index as usize] += 1;
        }
        self.reset(lengths.into_iter());
        for list in 0..other.count() {
            for entry in other.get(list) {
                self.push(entry.index as usize, Entry::new(list, entry.value));
            }
        }
    }
}

#[test]
fn a_list_keeps_its_items_as_it_moves() {
    let mut lists: Lists<u32> = Lists::default();
    lists.add([1, 2]);
    lists.add([3]);
    (4..9).for_each(|item| lists.push(0, item));
    assert_eq!(lists.remove(0, |&item| item == 2), Some(2));
    assert_eq!((lists.get(0), lists.get(1)), (&[1, 8, 4, 5, 6, 7][..], &[3][..]));
}
