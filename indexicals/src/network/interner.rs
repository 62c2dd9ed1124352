//! Constant data that equal constraints share.

use std::any::{Any, TypeId};
use std::hash::Hash;
use std::sync::Arc;

use dyn_clone::DynClone;
use hashbrown::{HashMap, HashSet};

/// Equal values are shared among this many of a type, so that the search for one stays in the cache.
const MOST_REMEMBERED: usize = 1 << 14;

/// The values of one type.
trait Set: Any + DynClone + Send + Sync {}

impl<T: ?Sized + Send + Sync + 'static> Set for HashSet<Arc<T>> {}

dyn_clone::clone_trait_object!(Set);

/// Keeps one copy of each value, of any type.
#[derive(Clone, Default)]
pub(super) struct Interner(HashMap<TypeId, Box<dyn Set>>);

impl Interner {
    /// The first value that was equal to this one.
    pub fn intern<T: ?Sized + Eq + Hash + Send + Sync + 'static>(&mut self, value: Arc<T>) -> Arc<T> {
        let set = self.0.entry(TypeId::of::<T>()).or_insert_with(|| Box::new(HashSet::<Arc<T>>::new()));
        let set: &mut dyn Any = &mut **set;
        let set: &mut HashSet<Arc<T>> = set.downcast_mut().expect("each set is filed under its type");
        if set.len() == MOST_REMEMBERED {
            set.clear();
        }
        set.get_or_insert(value).clone()
    }
}

#[test]
fn equal_values_of_one_type_are_shared() {
    let mut interner = Interner::default();
    let first: Arc<[i64]> = interner.intern([1, 2].into());
    assert!(Arc::ptr_eq(&first, &interner.intern([1i64, 2].into())));
    assert_eq!(*interner.intern::<[u32]>([1, 2].into()), [1, 2]);
    assert_eq!(*interner.intern::<[i64]>([2].into()), [2]);
}
