//! Installing Arcwise as a MiniZinc solver, and running MiniZinc on a model.

use std::ffi::OsStr;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, bail};
use clap::{Args, Subcommand};
use flatzinc::minizinc::ExtraFlag;

use crate::flags::ExtraFlags;
use crate::stream::Stream;

#[derive(Subcommand)]
pub enum SetupCommand {
    /// Write the solver configuration and library, so that `minizinc --solver arcwise` works
    Install {
        /// Where to write them [default: where MiniZinc looks for this user's solvers]
        #[arg(long)]
        dir: Option<PathBuf>,
    },
}

impl SetupCommand {
    pub fn run(self) -> Result<()> {
        let SetupCommand::Install { dir } = self;
        let path = install(&dir.map_or_else(user_solvers, Ok)?)?;
        Stream::default().finish(&format!("wrote {}\n", path.display()));
        Ok(())
    }
}

fn user_solvers() -> Result<PathBuf> {
    let folder = if cfg!(windows) {
        std::env::var_os("APPDATA").map(|data| Path::new(&data).join("MiniZinc"))
    } else {
        std::env::home_dir().map(|home| home.join(".minizinc"))
    };
    Ok(folder.context("there is no home folder; name one with --dir")?.join("solvers"))
}

/// Our own flags, as their parser defines them.
fn extra_flags() -> Vec<ExtraFlag> {
    let describe = |flag: &clap::Arg| {
        let choices: Vec<String> =
            flag.get_possible_values().iter().map(|choice| choice.get_name().into()).collect();
        let kind = match flag.get_value_names() {
            _ if !flag.get_action().takes_values() => "bool".into(),
            _ if !choices.is_empty() => format!("opt:{}", choices.join(":")),
            Some([name]) if name == "N" => "int".into(),
            _ => "string".into(),
        };
        let default =
            if kind == "bool" { "false".into() } else { choices.first().cloned().unwrap_or_default() };
        Some([format!("--{}", flag.get_long()?), flag.get_help()?.to_string(), kind, default])
    };
    ExtraFlags::augment_args(clap::Command::new("")).get_arguments().filter_map(describe).collect()
}

fn install(folder: &Path) -> Result<PathBuf> {
    let executable = std::env::current_exe().context("cannot find this executable")?;
    flatzinc::minizinc::install(folder, &executable, &extra_flags())
        .with_context(|| format!("cannot write to {}", folder.display()))
}

pub fn is_model(path: &Path) -> bool {
    path.extension().and_then(OsStr::to_str).is_some_and(|extension| extension.eq_ignore_ascii_case("mzn"))
}

/// Runs MiniZinc with this executable as its solver, and with our own command line, whose flags it knows.
pub fn solve() -> Result<ExitCode> {
    let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
    let mut minizinc = std::process::Command::new("minizinc");
    minizinc.arg("--solver").arg(install(folder.path())?).args(as_minizinc_takes_them());
    let mut child = match minizinc.spawn() {
        Err(error) if error.kind() == ErrorKind::NotFound => bail!(
            "a .mzn model needs MiniZinc, and `minizinc` is not on the PATH. \
             Get it from https://www.minizinc.org or as the package `minizinc`, or give a .fzn file"
        ),
        spawned => spawned.context("cannot run minizinc")?,
    };
    // MiniZinc stops the solver and prints its best solution. This process must outlive that, to clean up.
    let id = child.id().to_string();
    ctrlc::set_handler(move || drop(std::process::Command::new("kill").args(["-INT", &id]).output()))?;
    Ok(if child.wait()?.success() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// The command line with each flag and each value as an argument of its own.
fn as_minizinc_takes_them() -> Vec<std::ffi::OsString> {
    use clap::CommandFactory;
    let command = crate::CommandLine::command();
    let matches = command.clone().get_matches();
    let is_given = |flag: &&clap::Arg| {
        matches.value_source(flag.get_id().as_str()) == Some(clap::parser::ValueSource::CommandLine)
    };
    let mut arguments = Vec::new();
    for flag in command.get_arguments().filter(is_given) {
        let name = match flag.get_short() {
            Some('t') => Some("--time-limit".into()),
            short => {
                short.map(|short| format!("-{short}")).or(flag.get_long().map(|long| format!("--{long}")))
            }
        };
        arguments.extend(name.map(Into::into));
        let values = matches.get_raw(flag.get_id().as_str()).filter(|_| flag.get_action().takes_values());
        arguments.extend(values.into_iter().flatten().map(OsStr::to_owned));
    }
    arguments
}
