//! The `arcwise` executable.

mod bench;
mod checkpoint;
mod cp_sat;
mod explain;
mod flags;
mod helper;
mod html_report;
mod known_solution;
mod launcher;
mod minizinc;
#[cfg_attr(not(feature = "mpi"), path = "no_mpi.rs")]
mod mpi;
mod progress_line;
mod report;
mod session;
mod signals;
mod stall;
mod stop_handler;
mod stream;
mod study;
mod sudoku;
mod supervisor;
mod verbose;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};
use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};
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
    /// A FlatZinc file (text or JSON; `-` for standard input), a MiniZinc model and its data files, or a CP-SAT model (.pb)
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    compiler: minizinc::CompilerFlags,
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

fn run(matches: &ArgMatches) -> Result<ExitCode> {
    let CommandLine { command, files, mut flags, compiler } = CommandLine::from_arg_matches(matches)?;
    let names: Vec<String> = files.iter().map(|file| shown(file).to_string()).collect();
    flags.model_name.get_or_insert_with(|| names.join(", "));
    match (command, &files[..]) {
        (Some(Command::Bench(bench)), _) => bench.run(matches.subcommand().map_or(matches, |bench| bench.1)),
        (Some(Command::Sudoku { file }), _) => sudoku::run(&file),
        (Some(Command::Study(study)), _) => study.run().map(|()| ExitCode::SUCCESS),
        (Some(Command::Minizinc(command)), _) => command.run().map(|()| ExitCode::SUCCESS),
        (None, files) if files.iter().any(|file| minizinc::is_model(file)) => {
            ensure!(
                !flags.mpi && !flags.show_indexicals && flags.known_solution.is_none(),
                "--mpi, --show-indexicals and --known-solution need FlatZinc: make it with `minizinc -c --solver arcwise`"
            );
            session::run(&flags, |session| {
                let driver = minizinc::Driver::new(files, &compiler)?;
                if flags.explain {
                    session.solve_flatzinc(driver.compile_with_origins()?, "the compiled model")
                } else {
                    driver.solve(session, &flags, matches)
                }
            })
        }
        (None, [file]) => {
            ensure!(
                compiler.is_empty(),
                "-D, -d and -I go with a .mzn model: FlatZinc has its data compiled in"
            );
            if cp_sat::is_model(file) {
                ensure!(flags.known_solution.is_none(), "--known-solution needs FlatZinc");
                flags.free_search |= !flags.fixed_search;
            }
            session::run(&flags, |session| session.solve_file(file))
        }
        (None, _) => {
            bail!("give one FlatZinc or .pb file, or a .mzn model with its data files; see `arcwise --help`")
        }
    }
}

fn main() -> ExitCode {
    let matches = CommandLine::command().try_get_matches().unwrap_or_else(|error| {
        // MPI has not started, so only the launcher can say whether rank 0 is telling the same.
        if std::env::args_os().any(|word| word == "--mpi") && !launcher::is_first_task() {
            std::process::exit(0);
        }
        error.exit()
    });
    let outcome = run(&matches);
    helper::dismiss();
    outcome.unwrap_or_else(|error| {
        stream::log(format_args!("error: {error:#}"));
        ExitCode::FAILURE
    })
}
