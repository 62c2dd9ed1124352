//! Which domains may differ from when an observer last looked, across any pushes and pops.

use super::Store;

#[derive(Clone, Debug, Default)]
pub(super) struct DirtySet {
    touched: Vec<u32>,
    /// Whether the list is complete. The root has no trail, and a list longer than the store is of no use.
    is_whole: bool,
}

impl Store {
    /// Notes the changes of the newest level, which is about to be left.
    #[inline(always)]
    pub(super) fn note_level(&mut self) {
        if self.dirty.is_whole {
            self.extend_dirty_set();
        }
    }

    #[inline(never)]
    fn extend_dirty_set(&mut self) {
        let mut touched = std::mem::take(&mut self.dirty.touched);
        touched.extend(self.narrowed());
        self.dirty = DirtySet { is_whole: self.depth() > 0 && touched.len() <= self.var_count(), touched };
    }

    /// Calls `visit` on every variable whose domain has changed since the last call, and maybe on others.
    /// A store that is never asked keeps no record.
    pub fn for_each_touched(&mut self, visit: impl FnMut(u32)) {
        self.note_level();
        if std::mem::replace(&mut self.dirty.is_whole, true) {
            self.dirty.touched.drain(..).for_each(visit);
        } else {
            self.dirty.touched.clear();
            (0..self.var_count() as u32).for_each(visit);
        }
    }
}
