//! The executable, as its users run it.

mod bench;
mod checkpoints;
mod cp_sat;
#[cfg(unix)]
mod durability;
mod explain;
mod known_solution;
mod launchers;
mod minizinc;
mod mpi;
mod portfolio;
mod protocol;
mod reading;
#[cfg(unix)]
mod signals;
mod studies;
mod sudoku;

use std::io::Write;
use std::process::{Child, Command, Stdio};

const ARCWISE: &str = env!("CARGO_BIN_EXE_arcwise");

struct Run {
    code: Option<i32>,
    out: String,
    err: String,
}

fn start(command: &mut Command, arguments: &str) -> Child {
    command
        .args(arguments.split_whitespace())
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples"));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn finish(child: Child) -> Run {
    let output = child.wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { code: output.status.code(), out, err }
}

/// Runs the executable in the folder of samples, with `input` on its standard input.
fn run_with(arguments: &str, input: impl AsRef<[u8]>) -> Run {
    let mut child = start(&mut Command::new(ARCWISE), arguments);
    drop(child.stdin.take().unwrap().write_all(input.as_ref()));
    finish(child)
}

fn run(arguments: &str) -> Run {
    run_with(arguments, "")
}

fn signal(name: &str, process: u32) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {process}")]).status().unwrap().success());
}

/// Compiles the C `source` into a library in `folder`, to stand in for system functions through `LD_PRELOAD`.
#[cfg(target_os = "linux")]
fn preload(source: &str, folder: &std::path::Path) -> std::path::PathBuf {
    let library = folder.join("preload.so");
    let mut compiler = start(Command::new("cc").arg("-o").arg(&library), "-shared -fPIC -x c - -ldl");
    compiler.stdin.take().unwrap().write_all(source.as_bytes()).unwrap();
    finish(compiler).ok();
    library
}

impl Run {
    /// The output of a run that must have succeeded.
    #[track_caller]
    fn ok(self) -> String {
        assert_eq!(self.code, Some(0), "{}", self.err);
        self.out
    }

    /// Checks that the run failed, with nothing printed but a message that contains `cause`.
    #[track_caller]
    fn fails_with(self, cause: &str) {
        assert!(matches!(self.code, Some(1 | 2)) && self.out.is_empty(), "{:?} {}", self.code, self.out);
        assert!(self.err.contains(cause) && !self.err.contains("panicked"), "{}", self.err);
    }
}

#[track_caller]
fn statistic(out: &str, name: &str) -> String {
    out.lines().find_map(|line| line.strip_prefix(&format!("%%%mzn-stat: {name}="))).expect(out).into()
}

/// The ways that editors save `text`.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{text}").encode_utf16().flat_map(bytes).collect()
    };
    let texts = [
        format!("\u{feff}{text}"),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace(' ', "\u{a0}"),
        text.trim_end().into(),
    ];
    let wide = [
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
    ];
    texts.map(String::into_bytes).into_iter().chain(wide).collect()
}
