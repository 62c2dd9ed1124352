//! `arcwise bench`: seeded problems.

use std::fs::File;
use std::io::{BufWriter, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use arcwise::{Pick, Var};
use clap::{ArgMatches, Args, ValueEnum};
use flatzinc::{Binding, Instance, Output};
use studies::problems::Problem;

use crate::flags::{self, Flags, arguments_of, is_given, one_of};
use crate::session;
use crate::stream::log;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Name {
    Arithmetic,
    Sudoku,
    Queens,
    Pbcsp,
    Langford,
    Colouring,
    Tables,
    Knapsack,
    Jobshop,
}

impl std::fmt::Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// The flags that only one problem has.
const OWN_FLAGS: [(&str, Name); 9] = [
    ("domain", Name::Pbcsp),
    ("density", Name::Pbcsp),
    ("tightness", Name::Pbcsp),
    ("blocks", Name::Langford),
    ("encoding", Name::Langford),
    ("rows", Name::Tables),
    ("tables", Name::Tables),
    ("kinds", Name::Knapsack),
    ("machines", Name::Jobshop),
];

#[derive(Args)]
#[command(args_override_self = true)]
pub struct Bench {
    problem: Name,
    /// Blocks (arithmetic: 16), side (sudoku: 25), queens (111), variables (pbcsp: 100, tables: 16),
    /// colours (langford: 12), vertices (colouring: 10), items (knapsack: 200) or jobs (jobshop: 100)
    #[arg(long, help_heading = "Problem", visible_alias = "vars", value_name = "N")]
    size: Option<usize>,
    /// The seed of the instance
    #[arg(long, help_heading = "Problem", value_name = "N", value_parser = flags::seed, allow_negative_numbers = true)]
    seed: Option<u64>,
    /// pbcsp: the number of values
    #[arg(long, help_heading = "Problem", value_name = "N", default_value_t = 20)]
    domain: usize,
    /// pbcsp: the share of pairs of variables that have a constraint
    #[arg(long, help_heading = "Problem", default_value_t = 0.75)]
    density: f64,
    /// pbcsp: the share of pairs of values that a constraint forbids
    #[arg(long, help_heading = "Problem", default_value_t = 0.85)]
    tightness: f64,
    /// langford: the blocks of each colour, the s of L(s, n)
    #[arg(long, help_heading = "Problem", value_name = "N", default_value_t = 2)]
    blocks: usize,
    /// langford: a variable for each colour, or for each block
    #[arg(long, help_heading = "Problem", default_value = "compact", value_parser = ["compact", "basic"])]
    encoding: String,
    /// tables: the rows of each table
    #[arg(long, help_heading = "Problem", value_name = "N", default_value_t = 30_000)]
    rows: usize,
    /// tables: the number of tables [default: half as many again as variables]
    #[arg(long, help_heading = "Problem", value_name = "N")]
    tables: Option<usize>,
    /// knapsack: the kinds of weight, each a linear constraint
    #[arg(long, help_heading = "Problem", value_name = "N", default_value_t = 20_000)]
    kinds: usize,
    /// jobshop: the number of machines
    #[arg(long, help_heading = "Problem", value_name = "N", default_value_t = 20)]
    machines: usize,
    /// The order of the variables [default: first-fail, and smallest for jobshop]
    #[arg(long, help_heading = "Problem", value_parser = one_of(&[
        ("first-fail", Pick::FirstFail), ("input", Pick::InputOrder), ("smallest", Pick::Smallest),
    ]))]
    order: Option<Pick>,
    /// Write the problem as FlatZinc instead of solving it; `-` for standard output
    #[arg(long, help_heading = "Problem", value_name = "FILE")]
    emit: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags,
}

impl Bench {
    fn problem(&self) -> Problem {
        let Bench { domain, density, tightness, blocks, rows, kinds, machines, .. } = *self;
        let size = |default: usize| self.size.unwrap_or(default);
        match self.problem {
            Name::Arithmetic => Problem::Arithmetic { blocks: size(16) },
            Name::Sudoku => Problem::Sudoku { side: size(25) },
            Name::Queens => Problem::Queens { size: size(111) },
            Name::Pbcsp => Problem::Pbcsp { vars: size(100), domain, density, tightness },
            Name::Langford => {
                Problem::Langford { colours: size(12), blocks, compact: self.encoding == "compact" }
            }
            Name::Colouring => Problem::Colouring { vertices: size(10) },
            Name::Tables => {
                let vars = size(16);
                Problem::Tables { vars, tables: self.tables.unwrap_or(vars.saturating_add(vars / 2)), rows }
            }
            Name::Knapsack => Problem::Knapsack { items: size(200), kinds },
            Name::Jobshop => Problem::JobShop { jobs: size(100), machines },
        }
    }

    /// Refuses a flag that would describe another problem, and warns of one that merely has no effect.
    fn check_flags(&self, matches: &ArgMatches) -> Result<()> {
        let problem = self.problem;
        for (flag, owner) in OWN_FLAGS {
            ensure!(
                owner == problem || !is_given(matches, flag),
                "--{flag} belongs to {owner}, not to {problem}, whose size is set by --size"
            );
        }
        if self.seed.is_some() && matches!(problem, Name::Queens | Name::Langford) {
            log(format_args!("warning: --seed has no effect: {problem} has one instance of each size"));
        }
        for flag in arguments_of::<Flags>() {
            if self.emit.is_some() && is_given(matches, flag.get_id().as_str()) {
                let name = flag.get_long().unwrap_or_default();
                log(format_args!("warning: --{name} has no effect: --emit solves nothing"));
            }
        }
        Ok(())
    }

    pub fn run(&self, matches: &ArgMatches) -> Result<ExitCode> {
        self.check_flags(matches)?;
        let problem = self.problem();
        let seed = self.seed.unwrap_or(problem.default_seed());
        let order = self.order.unwrap_or(if let Name::Jobshop = self.problem {
            Pick::Smallest
        } else {
            Pick::FirstFail
        });
        if let Some(path) = &self.emit {
            return emit(problem, seed, order, path).map(|()| ExitCode::SUCCESS);
        }
        session::run(&self.flags, |session| {
            if session.uses_checkpoints() || self.flags.explain {
                let mut text = Vec::new();
                problem.write(seed, order, &mut text)?;
                return session.solve_flatzinc(text, "the benchmark");
            }
            let (model, vars) = problem.build(seed, order)?;
            let named =
                |(&var, place): (&Var, usize)| (format!("x[{place}]").into(), Binding { var, offset: 0 });
            let (variables, output) =
                (vars.iter().zip(1..).map(named).collect(), Output::of_array("x", &vars));
            session.solve(Instance { model, variables, output, optimises: false, warnings: Vec::new() }, None)
        })
    }
}

fn emit(problem: Problem, seed: u64, order: Pick, path: &Path) -> Result<()> {
    problem.check()?;
    if path != Path::new("-") {
        let written = File::create(path).and_then(|file| problem.write(seed, order, BufWriter::new(file)));
        return written.with_context(|| format!("cannot write {}", path.display()));
    }
    match problem.write(seed, order, BufWriter::new(std::io::stdout().lock())) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write the output"),
    }
}
