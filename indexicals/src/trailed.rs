//! An array whose writes are undone on backtracking.

/// Values that return to what they were at the matching [`push`](Self::push).
#[derive(Clone, Debug, Default)]
pub struct Trailed<T> {
    /// Each value with the depth at which it was last saved, so that a level saves it once.
    items: Vec<(T, u32)>,
    trail: Vec<(u32, (T, u32))>,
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
        if item.1 != depth {
            self.trail.push((index, *item));
            item.1 = depth;
        }
        &mut item.0
    }

    /// Opens a level.
    #[inline]
    pub fn push(&mut self) {
        self.marks.push(self.trail.len());
    }

    /// Undoes the newest level.
    #[inline]
    pub fn pop(&mut self) {
        let mark = self.marks.pop().expect("a pop matches a push");
        for &(index, item) in &self.trail[mark..] {
            self.items[index as usize] = item;
        }
        self.trail.truncate(mark);
    }
}
