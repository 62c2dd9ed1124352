//! The solver flags, which every command that solves takes.

use std::path::PathBuf;

use arcwise::internal::{Named, shard};
use arcwise::{
    Allocation, Broadcast, Choice, Consistency, Dispatch, Kernels, Learning, Options, Partition, Presolve,
    Schedule, Strategy,
};
use clap::builder::{PathBufValueParser, PossibleValuesParser, TypedValueParser};
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Args};

/// A parser of the names in `choices`.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    let value = move |name: String| choices.iter().find(|choice| choice.0 == name).unwrap_or(&choices[0]).1;
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).map(value)
}

/// A parser of a path that cannot be standard output.
pub fn on_disk() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| {
        if path.as_os_str() == "-" { Err("this cannot go to standard output; give a path") } else { Ok(path) }
    })
}

/// A parser of the name of a web page. Any other name may be a model's, which would be overwritten.
fn web_page() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        if extension == "html" || extension == "htm" { Ok(path) } else { Err("its name must end in .html") }
    })
}

/// Whether the user wrote the argument `id`, as opposed to leaving its default.
pub fn is_given(matches: &ArgMatches, id: &str) -> bool {
    matches.value_source(id) == Some(ValueSource::CommandLine)
}

/// The arguments that `T` defines.
pub fn arguments_of<T: Args>() -> Vec<Arg> {
    T::augment_args(clap::Command::new("")).get_arguments().cloned().collect()
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Any 64-bit integer, signed or not.
pub fn seed(text: &str) -> Result<u64, std::num::ParseIntError> {
    text.parse().or_else(|_| text.parse().map(i64::cast_unsigned))
}

#[derive(Args, Clone)]
pub struct Flags {
    /// Print every solution, or every improving one
    #[arg(short, long)]
    pub all_solutions: bool,
    /// Stop after this many solutions of a satisfaction problem; 0 is no limit
    #[arg(short, long, value_name = "N")]
    pub num_solutions: Option<u64>,
    /// Print every improving solution
    #[arg(short, long)]
    pub intermediate: bool,
    /// Disregard the model's search annotations
    #[arg(short, long)]
    pub free_search: bool,
    /// Follow the decision strategies of a CP-SAT model, as the search annotations of others are followed
    #[arg(long, conflicts_with = "free_search")]
    pub fixed_search: bool,
    /// The number of threads; 0 is one for each core
    #[arg(short, long, value_name = "N", default_value_t = 1)]
    pub parallel: usize,
    /// The seed of random choices
    #[arg(short, long, value_name = "N", default_value = "0", value_parser = seed, allow_negative_numbers = true)]
    pub random_seed: u64,
    /// Print statistics
    #[arg(short, long)]
    pub statistics: bool,
    /// Stop after this many milliseconds; 0 is no limit
    #[arg(short, long, value_name = "MS")]
    pub time_limit: Option<u64>,
    /// Say on standard error what was chosen, and why
    #[arg(short, long)]
    pub verbose: bool,
    /// Print the compiled indexicals instead of solving
    #[arg(long, conflicts_with = "report")]
    pub show_indexicals: bool,
    /// Instead of solving, name a minimal set of constraints that have no solution together
    #[arg(long, conflicts_with_all = ["mpi", "show_indexicals", "checkpoint", "resume", "report"])]
    pub explain: bool,
    /// Check the solver: fail if any step excludes the last solution in FILE before one as good is found
    #[arg(long, value_name = "FILE", conflicts_with_all = ["mpi", "explain", "resume"])]
    pub known_solution: Option<PathBuf>,
    /// Run on the ranks of an MPI job, each with the threads of -p
    #[arg(long, help_heading = "Clusters")]
    pub mpi: bool,
    /// The folder through which `arcwise model.mzn` stops this run
    #[arg(long, hide = true, value_name = "DIR")]
    pub supervisor: Option<PathBuf>,
    /// The seed, of which MiniZinc passes on only a part as -r
    #[arg(long, hide = true, value_name = "N")]
    whole_seed: Option<u64>,
    /// What a report calls the model, where the solver gets only a temporary file
    #[arg(long, hide = true, value_name = "NAME")]
    pub model_name: Option<String>,
    #[command(flatten)]
    pub extra: ExtraFlags,
}

/// The flags that MiniZinc does not define.
#[derive(Args, Clone)]
pub struct ExtraFlags {
    /// Count the solutions without printing them
    #[arg(long)]
    pub count: bool,
    /// Write a page with the objective and its bound over time, who found what, and where the time went
    #[arg(long, value_name = "FILE.html", value_parser = web_page())]
    pub report: Option<PathBuf>,

    /// How threads share one propagation
    #[arg(long, help_heading = "Propagation", default_value = "auto", value_parser = one_of(Schedule::NAMES))]
    schedule: Schedule,
    /// Fused with the widest vectors, fused with portable ones, or one indexical at a time
    #[arg(long, help_heading = "Propagation", default_value = "auto", value_parser = one_of(Kernels::NAMES))]
    kernels: Kernels,
    /// How the static schedule divides the constraints
    #[arg(long, help_heading = "Propagation", default_value = "ready-set", value_parser = one_of(Partition::NAMES))]
    partition: Partition,
    /// When the static schedule sends what it narrowed
    #[arg(long, help_heading = "Propagation", default_value = "immediate", value_parser = one_of(Broadcast::NAMES))]
    broadcast: Broadcast,
    /// How the dynamic schedule shares out a cycle
    #[arg(long, help_heading = "Propagation", default_value = "even", value_parser = one_of(Dispatch::NAMES))]
    dispatch: Dispatch,
    /// Propagate to the fixed point, only check forward, or also probe each value
    #[arg(long, help_heading = "Propagation", default_value = "arc", value_parser = one_of(Consistency::NAMES))]
    consistency: Consistency,
    /// Probe each value once, at the root
    #[arg(long, help_heading = "Propagation")]
    probe: bool,

    /// How the tree is explored and shared
    #[arg(long, help_heading = "Search", default_value = "auto", value_parser = one_of(Strategy::NAMES))]
    search: Strategy,
    /// Learn clauses from failures: in free search, always, or never
    #[arg(long, help_heading = "Search", default_value = "auto", value_parser = one_of(Learning::NAMES))]
    learning: Learning,
    /// Simplify the model first: in free search, always, or never
    #[arg(long, help_heading = "Search", default_value = "auto", value_parser = one_of(Presolve::NAMES))]
    presolve: Presolve,
    /// Leave these subsolvers out of the portfolio of free search
    #[arg(long, help_heading = "Search", value_name = "SUBSOLVERS", value_delimiter = ',')]
    #[arg(value_parser = PossibleValuesParser::new(portfolio::families()))]
    without: Vec<String>,
    /// Near this many megabytes, or a size like 4G, give up subsolvers and clauses [default: the machine's or cgroup's]
    #[arg(long, help_heading = "Search", value_name = "MB", value_parser = arcwise::internal::bytes)]
    memory_limit: Option<u64>,
    /// Stop once the best objective is within this share of its bound: 0.01 is one percent
    #[arg(long, help_heading = "Search", value_name = "SHARE")]
    gap: Option<f64>,
    /// The number of workers in the tree, which share the threads equally
    #[arg(long, help_heading = "Search", value_name = "N")]
    workers: Option<usize>,
    /// The cut-off of steal, the level of bfls and split, or the depth of the leaves that are dealt out
    #[arg(long, help_heading = "Search", value_name = "N")]
    depth: Option<usize>,
    /// The fewest values that a node's other variables must have for tdfp to fork it
    #[arg(long, help_heading = "Search", value_name = "N")]
    threshold: Option<u64>,
    /// Which variables split assigns to make its tasks
    #[arg(long, help_heading = "Search", default_value = "naive", value_parser = one_of(Choice::NAMES))]
    choice: Choice,
    /// How the tasks of split go to workers
    #[arg(long, help_heading = "Search", default_value = "dynamic", value_parser = one_of(Allocation::NAMES))]
    allocation: Allocation,
    /// Explore only share I, from 0, of N
    #[arg(long, help_heading = "Search", value_name = "I/N", value_parser = shard)]
    pub shard: Option<(usize, usize)>,
    /// Print exactly what one thread would
    #[arg(long, help_heading = "Search")]
    deterministic: bool,
    /// Print the same in every run with the same -p and seed; free search keeps all its threads
    #[arg(long, help_heading = "Search")]
    repeatable: bool,

    /// Save the progress here now and then, at SIGUSR1, and when the run stops
    #[arg(long, help_heading = "Clusters", value_name = "FILE", value_parser = on_disk())]
    pub checkpoint: Option<PathBuf>,
    /// The seconds between checkpoints
    #[arg(long, help_heading = "Clusters", value_name = "SECONDS", default_value = "60")]
    pub checkpoint_interval: f64,
    /// Go on from a checkpoint, with any number of threads or ranks
    #[arg(long, help_heading = "Clusters", value_name = "FILE")]
    pub resume: Option<PathBuf>,
}

impl Flags {
    /// The options for a model that does or does not optimise, apart from those that stop it.
    pub fn options(&self, optimises: bool) -> Options {
        let (extra, mut options) = (&self.extra, Options::default());
        options.threads = if self.parallel == 0 { cores() } else { self.parallel };
        let wants_one = !self.all_solutions && !extra.count;
        options.solution_limit = self.num_solutions.or(wants_one.then_some(1)).filter(|_| !optimises);
        options.count_only = extra.count;
        options.free_search = self.free_search;
        options.seed = self.whole_seed.unwrap_or(self.random_seed);
        options.schedule = extra.schedule;
        options.kernels = extra.kernels;
        options.partition = extra.partition;
        options.broadcast = extra.broadcast;
        options.dispatch = extra.dispatch;
        options.consistency = extra.consistency;
        options.probe = extra.probe;
        options.strategy = extra.search;
        options.learning = extra.learning;
        options.presolve = extra.presolve;
        options.gap = extra.gap;
        options.workers = extra.workers;
        options.depth = extra.depth;
        options.threshold = extra.threshold;
        options.choice = extra.choice;
        options.allocation = extra.allocation;
        options.shard = extra.shard;
        options.deterministic = extra.deterministic;
        options.repeatable = extra.repeatable;
        options.without = extra.without.clone();
        options.memory_limit = extra.memory_limit;
        options
    }
}
