//! An array whose writes are undone on backtracking.

/// Values that return to what they were at the matching [`push`](Self::push).
#[derive(Clone, Debug, Default)]
pub struct Trailed<T> {
    /// Each value with the depth at which it was last saved, so that a level saves it once.
    items: Vec<(T, u32)>,
    /// The first `saved` entries count. Writing past them first lets `edit` save without a branch.
    trail: Vec<(u32, (T, u32))>,
    saved: usize,
    marks: Vec<usize>,
}

impl<T: Copy> Trailed<T> {
    /// Appends a value and returns its index.
    pub fn add(&mut self, value: T) -> u32 {
        self.items.push((value, 0));
        self.items.len() as u32 - 1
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

    /// The value at `index`, saved for the next [`pop`](Self::pop).
    #[inline]
    pub fn edit(&mut self, index: u32) -> &mut T {
        let depth = self.marks.len() as u32;
        let item = &mut self.items[index as usize];
        match self.trail.get_mut(self.saved) {
            Some(entry) => *entry = (index, *item),
            None => self.trail.push((index, *item)),
        }
        self.saved += usize::from(std::mem::replace(&mut item.1, depth) != depth);
        &mut item.0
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
        for &(index, item) in &self.trail[mark..self.saved] {
            self.items[index as usize] = item;
        }
        self.saved = mark;
    }
}
