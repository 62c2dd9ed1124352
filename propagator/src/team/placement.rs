//! Keeping threads that talk to each other on different cores.
//!
//! Linux likes to wake a thread on the core of the one that woke it, and can leave both there for many
//! milliseconds while other cores are idle. A message then costs twenty times as much.

/// The core that the calling thread is on, where the system tells.
#[inline]
pub fn current_core() -> Option<usize> {
    #[cfg(target_os = "linux")]
    // SAFETY: it takes no arguments and changes nothing.
    return usize::try_from(unsafe { libc::sched_getcpu() }).ok();
    #[cfg(not(target_os = "linux"))]
    None
}

/// The cores that the calling thread may use, without `core` and with it, if there are at least `needed`.
#[cfg(target_os = "linux")]
fn cores_without(core: usize, needed: usize) -> Option<[libc::cpu_set_t; 2]> {
    // SAFETY: a set of cores is plain bits, the call is told its true size, and `core` lies within it.
    unsafe {
        let (mut allowed, size) = (std::mem::zeroed::<libc::cpu_set_t>(), size_of::<libc::cpu_set_t>());
        if core >= 8 * size
            || libc::sched_getaffinity(0, size, &mut allowed) != 0
            || (libc::CPU_COUNT(&allowed) as usize) < needed
        {
            return None;
        }
        let mut others = allowed;
        libc::CPU_CLR(core, &mut others);
        Some([others, allowed])
    }
}

/// Moves the calling thread off `core`, if it may use at least `needed` cores. It stays free to use them all.
/// Only speed depends on this, so a refusal is passed over.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn leave(core: usize, needed: usize) {
    #[cfg(target_os = "linux")]
    if let Some([others, allowed]) = cores_without(core, needed) {
        // SAFETY: each call is told the true size of the set.
        unsafe {
            libc::sched_setaffinity(0, size_of_val(&others), &others);
            libc::sched_setaffinity(0, size_of_val(&allowed), &allowed);
        }
    }
}

/// How often the calling thread has had to give its core to another, where the system tells.
pub fn preemptions() -> Option<i64> {
    #[cfg(target_os = "linux")]
    // SAFETY: the record is plain numbers, and the call only fills it in.
    unsafe {
        let mut usage = std::mem::zeroed::<libc::rusage>();
        (libc::getrusage(libc::RUSAGE_THREAD, &mut usage) == 0).then_some(usage.ru_nivcsw as _)
    }
    #[cfg(not(target_os = "linux"))]
    None
}

/// Moves a thread that the caller has just started off the caller's core, where it could wait for a whole time slice.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn start_elsewhere<T>(thread: &std::thread::JoinHandle<T>) {
    #[cfg(target_os = "linux")]
    if let Some([others, allowed]) = current_core().and_then(|core| cores_without(core, 2)) {
        use std::os::unix::thread::JoinHandleExt;
        // SAFETY: the borrowed handle keeps the thread from being joined, and each call is told the true size of the set.
        unsafe {
            libc::pthread_setaffinity_np(thread.as_pthread_t() as _, size_of_val(&others), &others);
            libc::pthread_setaffinity_np(thread.as_pthread_t() as _, size_of_val(&allowed), &allowed);
        }
    }
}

/// Moves a thread that is about to end to the caller's core, which the caller is about to leave free by joining it.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn finish_here<T>(thread: &std::thread::JoinHandle<T>) {
    #[cfg(target_os = "linux")]
    if let Some(core) = current_core()
        && let Some([_, allowed]) = cores_without(core, 2)
    {
        use std::os::unix::thread::JoinHandleExt;
        // SAFETY: as in `start_elsewhere`, and `cores_without` has checked that `core` lies within the set.
        unsafe {
            let mut here = std::mem::zeroed::<libc::cpu_set_t>();
            libc::CPU_SET(core, &mut here);
            libc::pthread_setaffinity_np(thread.as_pthread_t() as _, size_of_val(&here), &here);
            // If the thread had just ended, that call has pinned the caller instead.
            libc::sched_setaffinity(0, size_of_val(&allowed), &allowed);
        }
    }
}

/// Whether every core of the machine has a thread to run at this moment, where the system tells.
pub fn is_machine_busy() -> bool {
    #[cfg(target_os = "linux")]
    {
        // The fourth field is `runnable/all`.
        let load = std::fs::read_to_string("/proc/loadavg").unwrap_or_default();
        let runnable = load.split([' ', '/']).nth(3).and_then(|field| field.parse::<libc::c_long>().ok());
        // SAFETY: it takes a constant and changes nothing.
        let cores = unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) };
        cores > 0 && runnable.is_some_and(|runnable| runnable >= cores)
    }
    #[cfg(not(target_os = "linux"))]
    false
}
