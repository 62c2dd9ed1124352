//! How much memory the process has, and may have. Only Linux tells; elsewhere both are unknown.

use std::fs::read_to_string;
use std::path::Path;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

/// From this share of its limit on, a search gives up memory.
const HIGH_WATER: f64 = 0.8;
/// It does so again after each growth by this share of the limit. Memory that is freed is reused, but may stay resident.
const STEP: f64 = 0.02;
/// The time between two looks at the resident memory.
const PERIOD: Duration = Duration::from_millis(20);

/// The figure after `key` in a file of the kernel that counts in kilobytes, in bytes.
fn kilobytes_in(file: &str, key: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    let kilobytes: u64 = text.split_once(key)?.1.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes * 1024)
}

/// The bytes of this process that are in memory.
pub fn resident_bytes() -> Option<u64> {
    kilobytes_in("/proc/self/status", "VmRSS:")
}

/// The least limit of the control groups in `membership`, the text of `/proc/self/cgroup`, and of those above them.
fn group_limit(membership: &str, root: &Path) -> Option<u64> {
    let mut limits = Vec::new();
    for line in membership.lines() {
        let mut fields = line.splitn(3, ':').skip(1);
        let (folder, file) = match fields.next() {
            Some("") => ("", "memory.max"),
            Some(controllers) if controllers.split(',').any(|name| name == "memory") => {
                ("memory", "memory.limit_in_bytes")
            }
            _ => continue,
        };
        for group in Path::new(fields.next().unwrap_or_default().trim_start_matches('/')).ancestors() {
            let text = read_to_string(root.join(folder).join(group).join(file)).unwrap_or_default();
            limits.extend(text.trim().parse::<u64>());
        }
    }
    limits.into_iter().min()
}

/// The bytes of the machine, or of the process's control group if that has fewer.
pub fn system_limit() -> Option<u64> {
    static LIMIT: OnceLock<Option<u64>> = OnceLock::new();
    *LIMIT.get_or_init(|| {
        let membership = read_to_string("/proc/self/cgroup").unwrap_or_default();
        let group = group_limit(&membership, Path::new("/sys/fs/cgroup"));
        kilobytes_in("/proc/meminfo", "MemTotal:").into_iter().chain(group).min()
    })
}

/// Tells a search when to give up memory.
pub struct MemoryWatch {
    /// The user's limit.
    given: Option<u64>,
    next_look: Instant,
    /// The resident bytes when it last said so.
    last_alarm: Option<u64>,
}

impl MemoryWatch {
    /// A watch on the `given` limit, or else on the system's. A short search never looks.
    pub fn new(given: Option<u64>) -> MemoryWatch {
        MemoryWatch { given, next_look: Instant::now() + PERIOD, last_alarm: None }
    }

    /// The limit in bytes, if there is one.
    pub fn limit(&self) -> Option<u64> {
        self.given.or_else(system_limit)
    }

    /// The bytes that the process can gain before it is near its limit, if it has one.
    pub fn room(&self, estimate_of_use: u64) -> Option<u64> {
        let high_water = (HIGH_WATER * self.limit()? as f64) as u64;
        Some(high_water.saturating_sub(resident_bytes().unwrap_or(estimate_of_use)))
    }

    /// Whether memory must be given up `now`.
    pub fn is_pressed(&mut self, now: Instant) -> bool {
        if now < self.next_look {
            return false;
        }
        self.next_look = now + PERIOD;
        let (Some(limit), Some(resident)) = (self.limit(), resident_bytes()) else { return false };
        let threshold = match self.last_alarm {
            Some(last) => last + (STEP * limit as f64) as u64,
            None => (HIGH_WATER * limit as f64) as u64,
        };
        if resident >= threshold {
            self.last_alarm = Some(resident);
        }
        resident >= threshold
    }
}

#[test]
fn the_least_limit_of_any_group_above_counts() {
    let root = tempfile::tempdir().unwrap();
    for (file, limit) in
        [("a/b/memory.max", "max"), ("a/memory.max", "700\n"), ("memory/c/memory.limit_in_bytes", "500")]
    {
        let path = root.path().join(file);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, limit).unwrap();
    }
    assert_eq!(group_limit("0::/a/b\n", root.path()), Some(700));
    assert_eq!(group_limit("3:cpu:/a\n2:blkio,memory:/c/d\n", root.path()), Some(500));
    assert_eq!(group_limit("0::/elsewhere\n", root.path()), None);
}
