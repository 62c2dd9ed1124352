//! Running MiniZinc on a model.
//!
//! MiniZinc holds numbers in 32 bits, can overlook its time limit while it compiles, and kills a solver that takes
//! 400 ms to print after a signal. So it is given neither the limit nor the signals: this process keeps them, and
//! stops the solver as its [supervisor](crate::supervisor).

pub mod reader;
mod setup;

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use anyhow::{Context, Result, bail, ensure};
use clap::{ArgMatches, Args};

pub use self::setup::SetupCommand;
use crate::flags::{Flags, arguments_of, is_given};
use crate::session::Session;
use crate::stream::{Stream, log};
use crate::supervisor::Supervisor;
use crate::{helper, report};

/// The flags that go to MiniZinc's compiler.
#[derive(Args, Default)]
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

pub fn is_model(path: &Path) -> bool {
    path.extension().and_then(OsStr::to_str).is_some_and(|extension| extension.eq_ignore_ascii_case("mzn"))
}

/// MiniZinc on `files`, with this executable as its solver, and the temporary folder that holds the library.
pub struct Driver {
    command: Command,
    folder: PathBuf,
}

impl Driver {
    pub fn new(files: &[PathBuf], flags: &CompilerFlags) -> Result<Driver> {
        let mut command = Command::new("minizinc");
        let folder = helper::in_temporary_folder(|folder| {
            command.arg("--solver").arg(setup::install(folder)?);
            Ok(folder.to_owned())
        })?;
        // A MiniZinc that is killed cannot remove its own temporary files.
        command.env("TMPDIR", &folder).args(files);
        for data in &flags.cmdline_data {
            command.arg("-D").arg(data);
        }
        for file in &flags.data {
            command.arg("-d").arg(file);
        }
        for folder in &flags.search_dir {
            command.arg("-I").arg(folder);
        }
        Ok(Driver { command, folder })
    }

    /// The FlatZinc of the model, compiled with these further `flags`.
    pub fn compile(mut self, flags: &[&str]) -> Result<Vec<u8>> {
        let path = self.folder.join("model.fzn");
        self.command.args(flags).args(["-c", "--no-output-ozn", "--fzn"]).arg(&path);
        self.start()?;
        ensure!(helper::wait()?.success(), "MiniZinc could not compile the model");
        crate::read_file(&path)
    }

    /// The FlatZinc of the model, in which each constraint tells where it came from and none is folded into a domain.
    pub fn compile_with_origins(self) -> Result<Vec<u8>> {
        let flatzinc = self.compile(&["-g", "--keep-paths"])?;
        ensure!(
            !flatzinc.starts_with(b"constraint bool_eq(false,true);"),
            "MiniZinc found the contradiction while compiling, so nothing is left to explain; its warning names the place"
        );
        Ok(flatzinc)
    }

    /// Has MiniZinc solve the model and print the answer, unless `session` is stopped before the solver starts.
    pub fn solve(mut self, session: &Session<'_>, flags: &Flags, matches: &ArgMatches) -> Result<()> {
        if is_given(matches, "random_seed") {
            // This seeds the model's random functions. MiniZinc also passes it on, so the whole seed goes beside it.
            self.command.arg("-r").arg((flags.random_seed % (1 << 31)).to_string());
            self.command.args(verbatim("whole-seed", flags.random_seed.to_string().as_ref()));
        }
        self.command.args(solver_arguments(matches)).args(verbatim("supervisor", self.folder.as_os_str()));
        if let (Some(_), Some(name)) = (&flags.extra.report, &flags.model_name) {
            self.command.args(verbatim("model-name", name.as_ref()));
        }
        session.commit();
        let supervisor = Supervisor::new(&self.folder)?;
        let minizinc = self.start()?;
        while !session.is_stopped() {
            if let Some(status) = helper::wait_briefly()? {
                return check(status, session);
            }
            if supervisor.has_solver() && session.take_save_request() {
                ask_for_checkpoint(minizinc);
            }
        }
        if supervisor.stop()? {
            return check(helper::wait()?, session);
        }
        helper::dismiss();
        Stream::default().finish(report::UNKNOWN);
        Ok(())
    }

    /// Returns the process id.
    fn start(&mut self) -> Result<u32> {
        match helper::start(&mut self.command) {
            Err(error) if error.kind() == ErrorKind::NotFound => bail!(
                "a .mzn model needs MiniZinc, and `minizinc` is not on the PATH. \
                 Get it from https://www.minizinc.org or as the package `minizinc`, or give a .fzn file"
            ),
            started => started.context("cannot run minizinc"),
        }
    }
}

/// Fails if MiniZinc did. It is no failure that its reader has gone, or that it got our stop signal too, as every
/// process of a batch job does.
fn check(status: ExitStatus, session: &Session<'_>) -> Result<()> {
    let was_stopped = status.code().is_none() && session.is_stopped();
    ensure!(status.success() || was_stopped || is_broken_pipe(status), "MiniZinc failed ({status})");
    Ok(())
}

#[cfg(unix)]
fn is_broken_pipe(status: ExitStatus) -> bool {
    std::os::unix::process::ExitStatusExt::signal(&status) == Some(libc::SIGPIPE)
}

#[cfg(not(unix))]
fn is_broken_pipe(_: ExitStatus) -> bool {
    false
}

/// MiniZinc would die of SIGUSR1, so that goes to its child, the solver.
fn ask_for_checkpoint(minizinc: u32) {
    if let Err(error) = Command::new("pkill").args(["-USR1", "-P", &minizinc.to_string()]).output() {
        log(format_args!("warning: cannot run pkill to pass the signal on: {error}"));
    }
}

/// The solver flags that the user gave, except the time limit and the seed. MiniZinc reads the switches, and no value.
fn solver_arguments(matches: &ArgMatches) -> Vec<OsString> {
    let mut arguments = Vec::new();
    for flag in arguments_of::<Flags>() {
        let id = flag.get_id().as_str();
        let Some(long) = flag.get_long() else { continue };
        if matches!(id, "time_limit" | "random_seed" | "fixed_search") || !is_given(matches, id) {
            continue;
        }
        if flag.get_action().takes_values() {
            arguments
                .extend(matches.get_raw(id).into_iter().flatten().flat_map(|value| verbatim(long, value)));
        } else {
            arguments.push(flag.get_short().map_or(format!("--{long}"), |short| format!("-{short}")).into());
        }
    }
    arguments
}

/// The arguments that make MiniZinc hand `--long=value` to the solver unread.
fn verbatim(long: &str, value: &OsStr) -> [OsString; 2] {
    let mut flag = OsString::from(format!("--{long}="));
    flag.push(value);
    ["--fzn-flag".into(), flag]
}
