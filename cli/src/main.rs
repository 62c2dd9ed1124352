//! The `arcwise` executable.

mod bench;
mod flags;
mod minizinc;
mod progress;
mod report;
mod session;
mod stream;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, bail};
use clap::{Parser, Subcommand};
use flags::Flags;
use session::Session;

/// The largest file that is read: 4 GiB.
const LARGEST_FILE: u64 = 1 << 32;

/// A finite-domain constraint solver, by parallel arc consistency.
#[derive(Parser)]
#[command(name = "arcwise", version, args_conflicts_with_subcommands = true, arg_required_else_help = true)]
#[command(args_override_self = true)]
struct Arguments {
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
    /// Solve one of the papers' problems
    Bench(Box<bench::Bench>),
    /// Set up Arcwise as a MiniZinc solver
    #[command(subcommand)]
    Minizinc(minizinc::Command),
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

fn read_flatzinc(path: &Path) -> Result<flatzinc::Instance> {
    let name = if path == Path::new("-") { Path::new("<stdin>") } else { path };
    let instance =
        flatzinc::read(&read_file(path)?).map_err(|error| anyhow!("{}:{error}", name.display()))?;
    instance.warnings.iter().for_each(|warning| stream::log(format_args!("warning: {warning}")));
    Ok(instance)
}

fn run(arguments: Arguments) -> Result<ExitCode> {
    match (arguments.command, &arguments.files[..]) {
        (Some(Command::Bench(bench)), _) => bench.run()?,
        (Some(Command::Minizinc(command)), _) => command.run()?,
        (None, files) if files.iter().any(|file| minizinc::is_model(file)) => return minizinc::solve(),
        (None, [file]) => Session::begin(&arguments.flags)?.solve(read_flatzinc(file)?)?,
        (None, _) => {
            bail!("give one FlatZinc file, or a .mzn model with its data files; see `arcwise --help`")
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn main() -> ExitCode {
    run(Arguments::parse()).unwrap_or_else(|error| {
        stream::log(format_args!("error: {error:#}"));
        ExitCode::FAILURE
    })
}
