//! The `arcwise` executable.

mod bench;
mod checkpoint;
mod flags;
mod minizinc;
#[cfg_attr(not(feature = "mpi"), path = "no_mpi.rs")]
mod mpi;
mod progress_line;
mod report;
mod session;
mod stop_handler;
mod stream;
mod study;
mod sudoku;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};
use clap::{Parser, Subcommand};
use flags::Flags;

/// The largest file that is read: 4 GiB.
const LARGEST_FILE: u64 = 1 << 32;

/// A finite-domain constraint solver, by parallel arc consistency.
#[derive(Parser)]
#[command(name = "arcwise", version, args_conflicts_with_subcommands = true, arg_required_else_help = true)]
#[command(args_override_self = true)]
struct CommandLine {
    #[command(subcommand)]
    command: Option<Command>,
    /// A FlatZinc file (text or JSON; `-` for standard input), or a MiniZinc model and its data files
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Subcommand)]
enum Command {
    /// Solve one of the papers' problems, or another seeded benchmark
    Bench(Box<bench::Bench>),
    /// Solve the Sudoku grids in a file
    Sudoku {
        /// One grid or many, of side 4, 9, 16 or 25; `-` for standard input
        file: PathBuf,
    },
    /// Run one of the papers' experiments, and write it up with plots
    Study(Box<study::Study>),
    /// Set up Arcwise as a MiniZinc solver
    #[command(subcommand)]
    Minizinc(minizinc::SetupCommand),
}

/// The bytes of a file, or of standard input for `-`.
fn read_file(path: &Path) -> Result<Vec<u8>> {
    let read = || -> Result<Vec<u8>> {
        let (source, size): (Box<dyn Read>, u64) = if path == Path::new("-") {
            (Box::new(std::io::stdin()), 0)
        } else {
            let file = std::fs::File::open(path)?;
            let size = file.metadata()?.len();
            (Box::new(file), size)
        };
        let mut bytes = Vec::new();
        if size <= LARGEST_FILE {
            bytes.try_reserve_exact(size as usize + 1)?;
            source.take(LARGEST_FILE + 1).read_to_end(&mut bytes)?;
        }
        if size.max(bytes.len() as u64) > LARGEST_FILE {
            bail!("a file can have 4 GiB at most");
        }
        Ok(bytes)
    };
    read().with_context(|| format!("cannot read {}", path.display()))
}

/// What to call a file in a message.
fn shown(path: &Path) -> std::path::Display<'_> {
    if path == Path::new("-") { Path::new("<stdin>") } else { path }.display()
}

fn run(arguments: CommandLine) -> Result<ExitCode> {
    match (arguments.command, &arguments.files[..]) {
        (Some(Command::Bench(bench)), _) => bench.run()?,
        (Some(Command::Sudoku { file }), _) => sudoku::run(&file)?,
        (Some(Command::Study(study)), _) => study.run()?,
        (Some(Command::Minizinc(command)), _) => command.run()?,
        (None, files) if files.iter().any(|file| minizinc::is_model(file)) => {
            let Flags { mpi, show_indexicals, .. } = arguments.flags;
            ensure!(
                !mpi && !show_indexicals,
                "--mpi and --show-indexicals need FlatZinc: make it with `minizinc -c --solver arcwise`"
            );
            return minizinc::solve();
        }
        (None, [file]) => session::run(&arguments.flags, |session| session.solve_file(file))?,
        (None, _) => {
            bail!("give one FlatZinc file, or a .mzn model with its data files; see `arcwise --help`")
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn main() -> ExitCode {
    let arguments = CommandLine::try_parse().unwrap_or_else(|error| {
        // MPI has not started, so only the launcher can say whether rank 0 is telling the same.
        let is_later_rank = |name: &str| std::env::var(name).is_ok_and(|rank| rank != "0");
        if std::env::args_os().any(|word| word == "--mpi")
            && ["PMIX_RANK", "PMI_RANK"].into_iter().any(is_later_rank)
        {
            std::process::exit(0);
        }
        error.exit()
    });
    run(arguments).unwrap_or_else(|error| {
        stream::log(format_args!("error: {error:#}"));
        ExitCode::FAILURE
    })
}
