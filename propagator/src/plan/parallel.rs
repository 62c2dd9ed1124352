//! Independent jobs of planning, on the machine's cores.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

/// The results of `job` for each of `numbers`, in order. It uses a thread for each core at most, the caller's
/// included, which also takes the jobs of any thread that cannot be started.
pub(super) fn map<T: Send>(numbers: Range<usize>, job: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let (cores, next) =
        (thread::available_parallelism().map_or(1, usize::from), AtomicUsize::new(numbers.start));
    let work = || -> Vec<(usize, T)> {
        let claims = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        claims.take_while(|&number| number < numbers.end).map(|number| (number, job(number))).collect()
    };
    let mut results = thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().name("arcwise-plan".into()).spawn_scoped(scope, work).ok();
        let helpers: Vec<_> = (1..cores.min(numbers.len())).map_while(spawn).collect();
        let mut results = work();
        for helper in helpers {
            results.extend(helper.join().unwrap_or_else(|payload| std::panic::resume_unwind(payload)));
        }
        results
    });
    results.sort_unstable_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}
