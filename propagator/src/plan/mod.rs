//! From a network to one program for each thread: partition first, fuse second.

mod split;

use std::sync::Arc;

use indexicals::language::Indexical;
use indexicals::{Constraint, Network, PropagatorId, Store, Var};
use partition::{Hypergraph, MetisError, Pin, Quality};

use crate::lists::Lists;
use crate::program::{Share, arcs_of, is_split_by_target};
use crate::team::{DynamicRole, Member, StaticRole};
use crate::{Isa, Kernels, Options, Program, Schedule};

/// The most reads that the plain evaluator's indexicals may make in all.
const LARGEST_PLAIN: u64 = 10_000_000;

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
}

/// A compiled network. Cloning it copies only the parts that change.
#[derive(Clone)]
pub struct Plan {
    /// The first belongs to the distinguished thread. Only the static schedule has more.
    pub(crate) programs: Vec<Program>,
    readers: Option<Arc<Lists<u32>>>,
    pub(crate) failed: bool,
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
        Plan::with_isa(network, options, options.kernels.isa(), &[])
    }

    /// Compiles `network` for one instruction set, with the lanes of `lane_order` first and in that order.
    pub fn with_isa(
        network: &Network,
        mut options: Options,
        isa: Isa,
        lane_order: &[Var],
    ) -> Result<Plan, PlanError> {
        if options.is_singleton && options.schedule != Schedule::Sequential {
            options.probers = options.threads;
        }
        if options.threads <= 1 || options.schedule == Schedule::Sequential || options.is_singleton {
            (options.threads, options.schedule) = (1, Schedule::Sequential);
        }
        let (mut store, failed) = (network.bounded_store(), network.has_failed() || network.is_infeasible());
        let mut table = match options.kernels {
            _ if failed => Arc::default(),
            Kernels::Plain => Arc::new(unfused(network.constraints())?),
            Kernels::Auto | Kernels::Scalar => network.constraints().clone(),
        };
        let splits = split::split_heavy(&mut table, &mut store, options);
        let everything =
            Share { lane_order, has_rows: !options.learns, ..Share::whole(&table, PropagatorId(0)) };
        let mut plan = Plan { programs: Vec::new(), readers: None, failed, options, isa, quality: None };
        if options.schedule != Schedule::Static {
            let mut program = Program::new(store, table.clone(), everything, isa);
            program.set_alternatives(splits.iter().flat_map(split::Pieces::alternatives));
            plan.programs.push(program);
            return Ok(plan);
        }
        let bundles = Bundles::new(&table, &store);
        let mut owners = bundles.graph.divide(options.partition, options.threads)?;
        splits.iter().for_each(|pieces| pieces.place(&mut owners, &bundles.of_constraint, options.threads));
        plan.quality = Some(bundles.graph.quality(&owners, options.threads));
        plan.readers = Some(Arc::new(bundles.readers(&owners, store.var_count())));
        for thread in options.only_member.map_or(0..options.threads, |me| me..me + 1) {
            let owns = |bundle: u32| owners.get(bundle as usize) == Some(&(thread as u32));
            let has_constraint = &|place: usize| owns(bundles.of_constraint[place]);
            let has_target = &|index: u32| owns(bundles.of_target[index as usize]);
            plan.programs.push(Program::new(
                store.clone(),
                table.clone(),
                Share { has_constraint, has_target, ..everything },
                isa,
            ));
        }
        Ok(plan)
    }

    /// The domains before any propagation.
    pub fn store(&self) -> &Store {
        self.programs[0].store()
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
fn unfused(constraints: &[Constraint]) -> Result<Vec<Constraint>, PlanError> {
    check_plain_size(constraints)?;
    let mut rules_and_globals = Vec::new();
    for constraint in constraints {
        match constraint.indexicals(&|_| true) {
            Some(rules) => {
                rules_and_globals.extend(rules.into_iter().map(|rule| Constraint::Rule(Arc::new(rule))))
            }
            None => rules_and_globals.push(constraint.clone()),
        }
    }
    Ok(rules_and_globals)
}

/// The variables of a rule, each with the work that a change to it causes: none for the target.
fn pins_of(rule: &Indexical) -> impl Iterator<Item = (u32, u32)> {
    rule.scope().enumerate().map(|(place, x)| (x.index, u32::from(place > 0)))
}

const NO_BUNDLE: u32 = u32::MAX;

/// What the partitioner places: all binary indexicals that write a variable, or one other constraint.
/// Placed singly, binary indexicals would leave every thread with rows of full width.
pub struct Bundles {
    /// The bundles and their variables.
    pub graph: Hypergraph,
    of_constraint: Vec<u32>,
    of_target: Vec<u32>,
}

impl Bundles {
    /// The bundles of `constraints` over the variables of `store`.
    pub fn new(constraints: &[Constraint], store: &Store) -> Bundles {
        let vars = store.var_count();
        let mut graph = Hypergraph::new(vars);
        // The place of each variable among the pins being gathered, so that its weights add up.
        let (mut places, mut pins) = (vec![usize::MAX; vars], Vec::<Pin>::new());
        let mut add = |uses: &mut dyn Iterator<Item = (u32, u32)>| {
            for (var, weight) in uses {
                match pins.get_mut(places[var as usize]).filter(|pin| pin.var == var) {
                    Some(pin) => pin.weight = pin.weight.saturating_add(weight),
                    None => {
                        places[var as usize] = pins.len();
                        pins.push(Pin { var, weight });
                    }
                }
            }
            graph.add(pins.drain(..)) as u32
        };
        let arcs =
            constraints.iter().filter(|c| is_split_by_target(c)).flat_map(|c| arcs_of(PropagatorId(0), c));
        let sources = Lists::new(vars, arcs.map(|arc| (arc.target.index as usize, arc.source.index)));
        let of_target = (0..vars).map(|target| match sources.get(target) {
            [] => NO_BUNDLE,
            sources => {
                add(&mut [(target as u32, 0)].into_iter().chain(sources.iter().map(|&source| (source, 1))))
            }
        });
        let of_target = of_target.collect();
        let mut uses = Vec::new();
        let of_constraint = constraints.iter().map(|constraint| {
            match constraint {
                _ if is_split_by_target(constraint) => return NO_BUNDLE,
                Constraint::Rule(rule) => uses.extend(pins_of(rule)),
                Constraint::Recognised(rule) => uses.extend(pins_of(&rule.indexical)),
                Constraint::Global(global) => {
                    let weight = u32::try_from(global.weight()).unwrap_or(u32::MAX).max(1);
                    constraint.for_each_var(|x| uses.push((x.index, weight)));
                }
                Constraint::Pair(_)
                | Constraint::Linear(_)
                | Constraint::Clause(_)
                | Constraint::Binary(..)
                | Constraint::AllDifferent(_) => constraint.for_each_var(|x| uses.push((x.index, 1))),
            }
            add(&mut uses.drain(..).filter(|&(index, weight)| weight == 0 || index != 0))
        });
        Bundles { of_constraint: of_constraint.collect(), of_target, graph }
    }

    /// For each variable, the threads that read it, apart from the distinguished one, which reads them all.
    fn readers(&self, owners: &[u32], vars: usize) -> Lists<u32> {
        let mut order: Vec<usize> = (0..owners.len()).filter(|&bundle| owners[bundle] != 0).collect();
        order.sort_by_key(|&bundle| owners[bundle]);
        let (mut last, mut entries) = (vec![0; vars], Vec::new());
        for bundle in order {
            for pin in self.graph.pins(bundle).iter().filter(|pin| pin.weight > 0) {
                if std::mem::replace(&mut last[pin.var as usize], owners[bundle]) != owners[bundle] {
                    entries.push((pin.var as usize, owners[bundle]));
                }
            }
        }
        Lists::new(vars, entries.iter().copied())
    }
}
