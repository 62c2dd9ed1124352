//! Large tables on large pages. Rows are read in no order, so on small pages each costs a miss in the TLB.

/// The size of a large page on x86-64 and on most ARM systems.
const LARGE_PAGE: usize = 1 << 21;

/// Makes room for `count` items in the empty `items`, on large pages if they fill some and the system agrees.
pub fn reserve<T>(items: &mut Vec<T>, count: usize) {
    // This is only an upper bound. If it is refused, the vector grows as usual.
    if items.try_reserve_exact(count).is_err() || count * size_of::<T>() < 4 * LARGE_PAGE {
        return;
    }
    #[cfg(target_os = "linux")]
    {
        let start = items.as_mut_ptr().cast::<u8>();
        let skipped = start.addr().next_multiple_of(LARGE_PAGE) - start.addr();
        let length = (count * size_of::<T>() - skipped) / LARGE_PAGE * LARGE_PAGE;
        // SAFETY: the range lies inside the vector's allocation, and this advice changes no contents.
        unsafe { libc::madvise(start.wrapping_add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
    }
}
