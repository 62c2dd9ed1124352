//! Installing Arcwise as a MiniZinc solver.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Subcommand;
use flatzinc::minizinc::ExtraFlag;

use crate::flags::{ExtraFlags, arguments_of, on_disk};
use crate::stream::Stream;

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

pub fn install(folder: &Path) -> Result<PathBuf> {
    let executable = std::env::current_exe().context("cannot find this executable")?;
    flatzinc::minizinc::install(folder, &executable, &extra_flags())
        .with_context(|| format!("cannot write to {}", folder.display()))
}
