//! Installing Arcwise as a MiniZinc solver, and running MiniZinc on a model.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitCode, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, bail, ensure};
use clap::{ArgMatches, Args, Subcommand};
use flatzinc::minizinc::ExtraFlag;

use crate::flags::{ExtraFlags, arguments_of, is_given, on_disk};
use crate::signals::{self, Signal};
use crate::stream::{Stream, log};

/// The flags that go to MiniZinc's compiler.
#[derive(Args)]
#[command(next_help_heading = "MiniZinc models")]
pub struct CompilerFlags {
    /// Data for the model, such as "n = 8;"
    #[arg(short = 'D', long, value_name = "DATA")]
    cmdline_data: Vec<String>,
    /// A data file
    #[arg(short, long, value_name = "FILE")]
    data: Vec<PathBuf>,
    /// A folder to search for included files
    #[arg(short = 'I', long, value_name = "DIR")]
    search_dir: Vec<PathBuf>,
}

impl CompilerFlags {
    pub fn is_empty(&self) -> bool {
        self.cmdline_data.is_empty() && self.data.is_empty() && self.search_dir.is_empty()
    }
}

#[derive(Subcommand)]
pub enum SetupCommand {
    /// Write the solver configuration and library, so that `minizinc --solver arcwise` works
    Install {
        /// Where to write them [default: where MiniZinc looks for this user's solvers]
        #[arg(long, value_parser = on_disk())]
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
        // MiniZinc has no kind for a list of choices.
        let choices = flag.get_possible_values().into_iter().filter(|_| flag.get_value_delimiter().is_none());
        let choices: Vec<String> = choices.map(|choice| choice.get_name().into()).collect();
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
    arguments_of::<ExtraFlags>().iter().filter_map(describe).collect()
}

fn install(folder: &Path) -> Result<PathBuf> {
    let executable = std::env::current_exe().context("cannot find this executable")?;
    flatzinc::minizinc::install(folder, &executable, &extra_flags())
        .with_context(|| format!("cannot write to {}", folder.display()))
}

pub fn is_model(path: &Path) -> bool {
    path.extension().and_then(OsStr::to_str).is_some_and(|extension| extension.eq_ignore_ascii_case("mzn"))
}

fn spawn(minizinc: &mut Command) -> Result<Child> {
    match minizinc.spawn() {
        Err(error) if error.kind() == ErrorKind::NotFound => bail!(
            "a .mzn model needs MiniZinc, and `minizinc` is not on the PATH. \
             Get it from https://www.minizinc.org or as the package `minizinc`, or give a .fzn file"
        ),
        spawned => spawned.context("cannot run minizinc"),
    }
}

/// The FlatZinc of a model, in which each constraint tells where it came from and none is folded into a domain.
pub fn compile_with_origins(files: &[PathBuf], flags: &CompilerFlags) -> Result<Vec<u8>> {
    let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
    let mut minizinc = Command::new("minizinc");
    minizinc.arg("--solver").arg(install(folder.path())?).args(files);
    minizinc
        .args(["-c", "-g", "--keep-paths", "--no-output-ozn", "--output-fzn-to-stdout"])
        .stdout(Stdio::piped());
    flags.cmdline_data.iter().for_each(|data| _ = minizinc.args(["-D", data]));
    flags.data.iter().for_each(|file| _ = minizinc.arg("-d").arg(file));
    flags.search_dir.iter().for_each(|folder| _ = minizinc.arg("-I").arg(folder));
    let output = spawn(&mut minizinc)?.wait_with_output()?;
    ensure!(output.status.success(), "MiniZinc could not compile the model");
    ensure!(
        !output.stdout.starts_with(b"constraint bool_eq(false,true);"),
        "MiniZinc found the contradiction while compiling, so nothing is left to explain; its warning names the place"
    );
    Ok(output.stdout)
}

/// Runs MiniZinc with this executable as its solver, and with our own command line, whose flags it knows.
pub fn solve(matches: &ArgMatches) -> Result<ExitCode> {
    let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
    let mut minizinc = Command::new("minizinc");
    minizinc.arg("--solver").arg(install(folder.path())?).args(as_minizinc_takes_them(matches));
    let mut child = spawn(&mut minizinc)?;
    // MiniZinc stops the solver and prints its best solution. This process must outlive that, to clean up.
    let id = child.id().to_string();
    let has_hung_up = Arc::new(AtomicBool::new(false));
    let on_hangup = has_hung_up.clone();
    signals::listen(move |signal| {
        on_hangup.fetch_or(signal == Signal::Hangup, Ordering::Relaxed);
        pass_on(signal, &id);
    })?;
    let succeeded = child.wait()?.success();
    Ok(match (has_hung_up.load(Ordering::Relaxed), succeeded) {
        (true, _) => signals::HUNG_UP.into(),
        (false, true) => ExitCode::SUCCESS,
        (false, false) => ExitCode::FAILURE,
    })
}

/// A stop goes to MiniZinc. It would die of SIGUSR1, so that goes to its child, the solver.
fn pass_on(signal: Signal, minizinc: &str) {
    let (program, arguments): (_, &[&str]) = match signal {
        Signal::Stop | Signal::Hangup => ("kill", &["-INT", minizinc]),
        Signal::Save => ("pkill", &["-USR1", "-P", minizinc]),
    };
    // On Windows the console has told every process already.
    if cfg!(unix)
        && let Err(error) = Command::new(program).args(arguments).output()
    {
        log(format_args!("warning: cannot run {program} to pass the signal on: {error}"));
    }
}

/// The command line with each flag and each value as an argument of its own.
fn as_minizinc_takes_them(matches: &ArgMatches) -> Vec<OsString> {
    let mut arguments = Vec::new();
    for flag in
        arguments_of::<crate::CommandLine>().iter().filter(|flag| is_given(matches, flag.get_id().as_str()))
    {
        let name = match flag.get_short() {
            Some('t') => Some("--time-limit".into()),
            short => {
                short.map(|short| format!("-{short}")).or(flag.get_long().map(|long| format!("--{long}")))
            }
        };
        // A flag that takes no value has the one value "true".
        for value in matches.get_raw(flag.get_id().as_str()).into_iter().flatten() {
            arguments.extend(name.iter().map(OsString::from));
            arguments.extend(flag.get_action().takes_values().then(|| value.to_owned()));
        }
    }
    arguments
}
