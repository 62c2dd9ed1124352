//! An array of words whose writes are undone on backtracking.

#[derive(Clone, Copy, Debug, Default)]
struct Saved<T> {
    index: u32,
    depth: u32,
    value: T,
}

/// Values that return to what they were at the matching [`push`](Self::push).
#[derive(Clone, Debug, Default)]
pub struct Trailed<T> {
    /// Each value with the depth at which it was last saved, so that a level saves it once.
    items: Vec<(T, u32)>,
    /// The first `saved` entries count. Writing past them first lets `update` save without a branch.
    trail: Vec<Saved<T>>,
    saved: usize,
    marks: Vec<usize>,
}

impl<T: Copy + Default> Trailed<T> {
    /// Appends a value and returns its index.
    pub fn add(&mut self, value: T) -> u32 {
        self.items.push((value, 0));
        self.items.len() as u32 - 1
    }

    /// Removes the values from `end` on, none of which may be on the trail.
    pub fn truncate(&mut self, end: u32) {
        self.items.truncate(end as usize);
    }

    /// The index that the next value will get.
    pub fn end(&self) -> u32 {
        self.items.len() as u32
    }

    /// The value at `index`.
    #[inline]
    pub fn get(&self, index: u32) -> T {
        self.items[index as usize].0
    }

    /// Replaces the value at `index` by `change` of it, and returns the new value.
    #[inline(always)]
    pub fn update(&mut self, index: u32, change: impl FnOnce(T) -> T) -> T {
        self.edit(1).update(index, change)
    }

    /// Prepares for up to `count` updates, which then need only registers.
    #[inline(always)]
    pub fn edit(&mut self, count: usize) -> Edits<'_, T> {
        if self.trail.len() < self.saved + count {
            self.trail.resize(self.saved + count, Saved::default());
        }
        let (next, now) = (self.saved, self.marks.len() as u32);
        Edits { items: &mut self.items, trail: &mut self.trail, next, saved: &mut self.saved, now }
    }

    /// The bytes that undoing every level needs.
    #[inline]
    pub fn trail_bytes(&self) -> usize {
        self.saved * size_of::<Saved<T>>()
    }

    /// The bytes that its deepest search has taken, which it keeps.
    pub fn peak_bytes(&self) -> usize {
        size_of_val(&self.trail[..]) + self.marks.capacity() * size_of::<usize>()
    }

    /// Opens a level.
    #[inline]
    pub fn push(&mut self) {
        self.marks.push(self.saved);
    }

    /// Undoes the newest level.
    #[inline]
    pub fn pop(&mut self) {
        let mark = self.marks.pop().expect("a pop matches a push");
        let items = &mut self.items[..];
        for old in &self.trail[mark..self.saved] {
            items[old.index as usize] = (old.value, old.depth);
        }
        self.saved = mark;
    }
}

/// Several updates of a [`Trailed`] in a row.
pub struct Edits<'a, T> {
    items: &'a mut [(T, u32)],
    trail: &'a mut [Saved<T>],
    next: usize,
    saved: &'a mut usize,
    now: u32,
}

impl<T: Copy> Edits<'_, T> {
    /// The value at `index`.
    #[inline(always)]
    pub fn get(&self, index: u32) -> T {
        self.items[index as usize].0
    }

    /// Replaces the value at `index` by `change` of it, and returns the new value.
    #[inline(always)]
    pub fn update(&mut self, index: u32, change: impl FnOnce(T) -> T) -> T {
        let item = &mut self.items[index as usize];
        let (old, new) = (Saved { index, depth: item.1, value: item.0 }, change(item.0));
        (*item, self.trail[self.next]) = ((new, self.now), old);
        self.next += usize::from(old.depth != self.now);
        new
    }
}

impl<T> Drop for Edits<'_, T> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.saved = self.next;
    }
}
