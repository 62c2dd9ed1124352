//! An array of words whose writes are undone on backtracking.

#[derive(Clone, Copy, Debug)]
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

impl<T: Copy> Trailed<T> {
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
    #[inline]
    pub fn update(&mut self, index: u32, change: impl FnOnce(T) -> T) -> T {
        let item = &mut self.items[index as usize];
        let (old, now) = (Saved { index, depth: item.1, value: item.0 }, self.marks.len() as u32);
        *item = (change(old.value), now);
        match self.trail.get_mut(self.saved) {
            Some(entry) => *entry = old,
            None => self.trail.push(old),
        }
        self.saved += usize::from(old.depth != now);
        item.0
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
        for old in &self.trail[mark..self.saved] {
            self.items[old.index as usize] = (old.value, old.depth);
        }
        self.saved = mark;
    }
}
