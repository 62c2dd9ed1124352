//! Hashes the Rust sources of the module, so that distributed workers can tell whether they run the same solver. The
//! hash is the same on every platform and with every compiler.

use std::path::{Path, PathBuf};
use std::{fs, io};

use xxhash_rust::xxh3::Xxh3;

/// The sources of Arcwise's crates that the lock file names. Each is in the folder of its name.
fn source_folders(lock: &str) -> Vec<PathBuf> {
    let suffixes = lock.lines().filter_map(|line| line.strip_prefix("name = \"arcwise")?.strip_suffix('"'));
    let folder = |suffix: &str| match suffix {
        "-python" => PathBuf::from("src"),
        _ => Path::new("../..").join(suffix.trim_start_matches('-')).join("src"),
    };
    suffixes.map(folder).collect()
}

/// Adds a Rust file, or those under a folder in the order of their names.
fn hash_sources(path: &Path, hasher: &mut Xxh3) -> io::Result<()> {
    if path.is_dir() {
        let mut entries =
            fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        entries.sort();
        return entries.iter().try_for_each(|entry| hash_sources(entry, hasher));
    }
    if path.extension().is_some_and(|extension| extension == "rs") {
        hash_text(&fs::read_to_string(path)?, hasher);
    }
    Ok(())
}

/// A checkout may have either kind of line ending.
fn hash_text(text: &str, hasher: &mut Xxh3) {
    hasher.update(text.replace('\r', "").as_bytes());
}

fn main() -> io::Result<()> {
    let lock = fs::read_to_string("Cargo.lock")?;
    let mut hasher = Xxh3::new();
    println!("cargo::rerun-if-changed=Cargo.lock");
    hash_text(&lock, &mut hasher);
    for folder in source_folders(&lock) {
        assert!(folder.is_dir(), "{} should hold the sources of a crate", folder.display());
        println!("cargo::rerun-if-changed={}", folder.display());
        hash_sources(&folder, &mut hasher)?;
    }
    println!("cargo::rustc-env=ARCWISE_SOURCE_HASH={:016x}", hasher.digest());
    Ok(())
}
