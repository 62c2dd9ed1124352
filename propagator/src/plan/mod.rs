//! From a network to one program for each thread: partition first, fuse second.

mod bundles;
mod parallel;
mod table_parts;

use std::sync::Arc;

pub use bundles::Bundles;
use indexicals::{Budget, Constraint, Interrupt, Interrupted, Lists, Network, PropagatorId, Store, Var};
use partition::{MetisError, Quality};

use crate::program::Share;
use crate::team::{DynamicRole, Member, StaticRole};
use crate::{Halt, Isa, Kernels, Options, Program, Schedule};

/// The most reads that the plain evaluator's indexicals may make in all.
const LARGEST_PLAIN: u64 = 10_000_000;
/// With fewer constraints and variables than this, starting a thread takes about as long as lowering a share.
const LEAST_FOR_THREADS: usize = 1 << 10;

/// Why a network cannot be run as asked.
#[derive(Clone, Debug, thiserror::Error)]
pub enum PlanError {
    /// The indexicals would not fit in memory.
    #[error(
        "plain kernels and forward checking can make {LARGEST_PLAIN} reads at most, and this model's indexicals make {0}"
    )]
    TooLargeForPlain(u64),
    /// The partition could not be made.
    #[error(transparent)]
    Metis(#[from] MetisError),
    /// The budget ran out.
    #[error("compiling was interrupted")]
    Interrupted,
}

impl From<Interrupted> for PlanError {
    fn from(_: Interrupted) -> PlanError {
        PlanError::Interrupted
    }
}

/// A compiled network. Cloning it copies only the parts that change.
#[derive(Clone)]
pub struct Plan {
    /// The first belongs to the distinguished thread. Only the static schedule has more.
    pub(crate) programs: Vec<Program>,
    readers: Option<Arc<Lists<u32>>>,
    /// What its engines halt with from the start: it has no solution, or compiling it was interrupted.
    pub halt: Option<Halt>,
    /// The options, with `Sequential` for a team of one.
    pub options: Options,
    /// The instruction set of its kernels.
    pub isa: Isa,
    /// The estimates for the static partition.
    pub quality: Option<Quality>,
}

impl Plan {
    /// Compiles `network`.
    pub fn new(network: &Network, options: Options) -> Result<Plan, PlanError> {
        Plan::within(network, options, &Interrupt::default())
    }

    /// As `new`, but gives up once `interrupt` is due. The plan then has no constraints, and a [`halt`](Self::halt).
    pub fn within(network: &Network, options: Options, interrupt: &Interrupt) -> Result<Plan, PlanError> {
        Plan::with_isa(network, options, options.kernels.isa(), &[], interrupt)
    }

    /// As `within`, for one instruction set, with the lanes of `lane_order` first and in that order.
    pub fn with_isa(
        network: &Network,
        mut options: Options,
        isa: Isa,
        lane_order: &[Var],
        interrupt: &Interrupt,
    ) -> Result<Plan, PlanError> {
        if options.is_singleton && options.schedule != Schedule::Sequential {
            options.probers = options.threads;
        }
        if options.threads <= 1 || options.schedule == Schedule::Sequential || options.is_singleton {
            (options.threads, options.schedule) = (1, Schedule::Sequential);
        }
        let mut store = network.bounded_store();
        store.budget = Budget::new(interrupt.clone());
        let failed = network.has_failed() || network.is_infeasible();
        let blank = Plan {
            programs: Vec::new(),
            readers: None,
            halt: failed.then_some(Halt::Failed),
            options,
            isa,
            quality: None,
        };
        let constraints = if failed { Arc::default() } else { network.constraints().clone() };
        let halted = Plan { halt: Some(Halt::Interrupted), ..blank.clone() };
        match blank.lower(constraints, store, lane_order) {
            Err(PlanError::Interrupted) => halted.lower(Arc::default(), network.store().clone(), &[]),
            outcome => outcome,
        }
    }

    /// Partitions `table`, and adds the programs.
    fn lower(
        mut self,
        mut table: Arc<Vec<Constraint>>,
        mut store: Store,
        lane_order: &[Var],
    ) -> Result<Plan, PlanError> {
        let Plan { options, isa, .. } = self;
        store.budget.charge(store.var_count())?;
        if options.kernels == Kernels::Plain {
            table = Arc::new(unfused(&table, &store.budget)?);
        }
        let divisions = table_parts::divide_heavy(&mut table, &mut store, options);
        let everything = || Share {
            lane_order,
            has_rows: !options.learns,
            has_differences: options.learns,
            ..Share::whole(&table, PropagatorId(0))
        };

        if options.schedule != Schedule::Static {
            let mut program = Program::new(store, table.clone(), everything(), isa)?;
            program.set_alternatives(divisions.iter().flat_map(table_parts::Pieces::alternatives));
            self.programs.push(program);
            return Ok(self);
        }
        let bundles = Bundles::new(&table, &store);
        store.budget.look()?;
        let mut owners = bundles.graph.divide(options.partition, options.threads)?;
        store.budget.look()?;
        divisions
            .iter()
            .for_each(|pieces| pieces.place(&mut owners, &bundles.of_constraint, options.threads));
        let (quality, readers) = bundles.survey(&owners, options.threads);
        (self.quality, self.readers) = (Some(quality), Some(Arc::new(readers)));
        let lower = |thread: usize| {
            let owns = |bundle: u32| owners.get(bundle as usize) == Some(&(thread as u32));
            let has_constraint = &|place: usize| owns(bundles.of_constraint[place]);
            let has_target = &|index: u32| owns(bundles.of_target[index as usize]);
            let share = Share { has_constraint, has_target, ..everything() };
            Program::new(store.clone(), table.clone(), share, isa)
        };
        let members = options.only_member.map_or(0..options.threads, |me| me..me + 1);
        let programs = if table.len() + store.var_count() < LEAST_FOR_THREADS {
            members.map(lower).collect()
        } else {
            parallel::map(members, lower)
        };
        self.programs = programs.into_iter().collect::<Result<_, _>>()?;
        if options.only_member.is_none() {
            Program::connect_rows(&mut self.programs);
        }
        Ok(self)
    }

    /// The domains before any propagation.
    pub fn store(&self) -> &Store {
        self.programs[0].store()
    }

    /// About how much memory a new engine takes on its distinguished thread.
    pub fn engine_bytes(&self) -> usize {
        self.programs[0].kernel_bytes() + self.programs[0].search_bytes()
    }

    /// Which kernels the distinguished thread has, in words.
    pub fn summary(&self) -> String {
        self.programs[0].summary()
    }

    /// The program and role of each thread of a static or dynamic team, the distinguished one first.
    pub fn into_members(mut self) -> Vec<Member> {
        let Some(readers) = self.readers else { return replicas(self.programs.swap_remove(0), self.options) };
        let member = |(me, program): (usize, Program)| {
            let role = StaticRole::new(me, self.options, readers.clone(), program.store().var_count());
            Member { program, role: Box::new(role) }
        };
        (self.options.only_member.unwrap_or(0)..).zip(self.programs).map(member).collect()
    }
}

/// A dynamic team that starts from the state of `program`.
pub(crate) fn replicas(program: Program, options: Options) -> Vec<Member> {
    let programs = std::iter::repeat_n(program, options.threads).enumerate();
    programs.map(|(me, program)| Member { program, role: Box::new(DynamicRole::new(me, options)) }).collect()
}

/// Refuses constraints whose indexicals are too large to write out.
pub fn check_plain_size(constraints: &[Constraint]) -> Result<(), PlanError> {
    let size = constraints.iter().map(Constraint::plain_size).sum();
    if size > LARGEST_PLAIN { Err(PlanError::TooLargeForPlain(size)) } else { Ok(()) }
}

/// Each constraint replaced by its indexicals, where it has them.
fn unfused(constraints: &[Constraint], budget: &Budget) -> Result<Vec<Constraint>, PlanError> {
    check_plain_size(constraints)?;
    let mut rules_and_globals = Vec::new();
    for constraint in constraints {
        budget.charge(32 * constraint.indexical_count())?;
        match constraint.indexicals(&|_| true) {
            Some(rules) => {
                rules_and_globals.extend(rules.into_iter().map(|rule| Constraint::Rule(Arc::new(rule))))
            }
            None => rules_and_globals.push(constraint.clone()),
        }
    }
    Ok(rules_and_globals)
}
