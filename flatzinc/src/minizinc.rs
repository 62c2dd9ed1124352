//! What MiniZinc needs to use Arcwise as a solver: a configuration and a library.

use std::path::{Path, PathBuf};
use std::{fs, io};

/// The library's files end to end, each after a line `%%% name`.
const LIBRARY: &[&str] = &[
    include_str!("library/builtins.mzn"),
    include_str!("library/counting.mzn"),
    include_str!("library/extensional.mzn"),
    include_str!("library/globals.mzn"),
    include_str!("library/ordering.mzn"),
    include_str!("library/packing.mzn"),
    include_str!("library/permutations.mzn"),
    include_str!("library/scheduling.mzn"),
];

/// A flag of our own, as MiniZinc lists it: its name, help, type and default.
pub type ExtraFlag = [String; 4];

/// Writes `arcwise.msc` and the library into `folder`, and returns the path of the first.
pub fn install(folder: &Path, executable: &Path, extra_flags: &[ExtraFlag]) -> io::Result<PathBuf> {
    let library = folder.join("arcwise-mznlib");
    // Files of an earlier version would still hide MiniZinc's own.
    if library.exists() {
        fs::remove_dir_all(&library)?;
    }
    fs::create_dir_all(&library)?;
    let files = LIBRARY.iter().flat_map(|part| part.split("\n%%% ").skip(1));
    for (name, content) in files.filter_map(|file| file.split_once('\n')) {
        // When MiniZinc compiles twice, it may load one of these files without the rest of the library.
        let header = if name.starts_with("fzn_") { "include \"arcwise.mzn\";\n" } else { "" };
        fs::write(library.join(name.trim()), [header, content].concat())?;
    }
    let executable =
        executable.to_str().ok_or_else(|| io::Error::other("the executable's path is not Unicode"))?;
    let configuration = serde_json::json!({
        "id": "org.arcwise.arcwise",
        "name": "Arcwise",
        "description": "A parallel arc-consistency engine",
        "version": env!("CARGO_PKG_VERSION"),
        "executable": executable,
        "mznlib": "arcwise-mznlib",
        "tags": ["cp", "int"],
        "stdFlags": ["-a", "-f", "-i", "-n", "-p", "-r", "-s", "-t", "-v"],
        "extraFlags": extra_flags,
        "supportsFzn": true,
        "needsSolns2Out": true,
    });
    let path = folder.join("arcwise.msc");
    fs::write(&path, format!("{configuration:#}\n"))?;
    Ok(path)
}
