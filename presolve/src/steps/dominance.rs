//! Dominated variables (Achterberg and others, "Presolve Reductions in Mixed Integer Programming", sections 4.4 and 6.4).
//!
//! A constraint *locks* a direction in which moving a variable could break it. A variable goes to its bound in a
//! direction that has no lock and costs nothing. A literal that only serves some clauses is made false if a cheaper
//! one, which nothing keeps from being true, serves them all.

use indexicals::{Atom, Comparison, Constraint, Linear, Lists, Literal, PostError, Store, Test, Var};

use crate::postsolve::{Move, Replacement};
use crate::presolver::Presolver;
use crate::structure::{Objective, is_boolean};

/// A literal that is in more clauses than this, or only in longer ones, is not compared with others.
const MOST_CLAUSES: usize = 16;
const LONGEST_CLAUSE: usize = 64;

/// What keeps a variable from moving one way.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Lock {
    #[default]
    None,
    Clauses,
    Other,
}

#[derive(Clone, Copy, Default)]
struct Column {
    down: Lock,
    up: Lock,
    /// What a step up adds to the cost, and to the objective's variable through its definition.
    cost: i64,
    slope: i64,
}

impl Column {
    fn lock(&mut self, is_up: bool, lock: Lock) {
        let own = if is_up { &mut self.up } else { &mut self.down };
        *own = lock.max(*own);
    }

    /// Locks the directions that could make `atom` false.
    fn keep(&mut self, atom: Atom, lock: Lock) {
        match atom.test {
            Test::AtLeast => self.lock(false, lock),
            Test::AtMost => self.lock(true, lock),
            Test::Is | Test::IsNot => (self.down, self.up) = (Lock::Other, Lock::Other),
        }
    }
}

fn add_locks(columns: &mut [Column], constraint: &Constraint) {
    if let Constraint::Clause(atoms) = constraint {
        atoms.iter().for_each(|&atom| columns[atom.index as usize].keep(atom, Lock::Clauses));
    } else if let Some(linear) = constraint.as_linear() {
        columns[linear.guard.var().index as usize].keep((!linear.guard).atom(), Lock::Other);
        for &(a, x) in &linear.terms {
            columns[x.index as usize].lock(a > 0, Lock::Other);
            if linear.comparison != Comparison::AtMost {
                columns[x.index as usize].lock(a < 0, Lock::Other);
            }
        }
    }
}

/// The coefficient of the objective in an equation that can give it no value which is too good for its domain.
fn defining_coefficient(linear: &Linear, objective: Objective, store: &Store) -> Option<i64> {
    let own = Var::at(objective.var.index);
    if linear.comparison != Comparison::Equal || linear.guard != Literal::TRUE {
        return None;
    }
    let a = linear.terms.iter().find(|term| term.1 == own && term.0.abs() == 1)?.0;
    // This side bounds the cost from below. Its slack is how far the worst cost is from the best that the others give.
    let side = linear.inequalities().find(|side| side.sign * a == -objective.sign)?;
    let has_no_holes = store.size(own) == store.width(own) + 1;
    (has_no_holes && side.slack(store) <= store.width(own).into()).then_some(a)
}

fn columns(presolver: &Presolver<'_>) -> Result<Vec<Column>, PostError> {
    let (store, constraints) = (presolver.store(), presolver.network.constraints());
    let mut columns = vec![Column::default(); store.var_count()];
    for (column, _) in columns.iter_mut().zip(&presolver.roles).filter(|entry| entry.1.is_opaque) {
        (column.down, column.up) = (Lock::Other, Lock::Other);
    }
    let mut definition = None;
    for constraint in constraints.iter() {
        store.budget.charge(8 + 2 * constraint.size())?;
        if let (Constraint::Linear(linear), Some(objective), None) =
            (constraint, presolver.objective, definition)
            && let Some(a) = defining_coefficient(linear, objective, store)
        {
            definition = Some((constraint, linear, a));
        } else {
            add_locks(&mut columns, constraint);
        }
    }
    let Some(Objective { var, sign }) = presolver.objective else { return Ok(columns) };
    let own = &mut columns[var.index as usize];
    own.cost = sign;
    let can_improve = Lock::None == if sign > 0 { own.down } else { own.up };
    match definition {
        Some((_, linear, a)) if can_improve => {
            (own.down, own.up) = (Lock::Other, Lock::Other);
            for &(b, x) in linear.terms.iter().filter(|term| term.1.index != var.index) {
                let column = &mut columns[x.index as usize];
                column.slope = -a * b;
                column.cost = sign * column.slope;
            }
        }
        Some((constraint, ..)) => add_locks(&mut columns, constraint),
        None => {}
    }
    Ok(columns)
}

pub(super) fn fix(presolver: &mut Presolver<'_>) -> Result<(), PostError> {
    let columns = columns(presolver)?;
    for (column, x) in columns.iter().zip((0..).map(Var::at)) {
        let store = presolver.store();
        // A variable that nothing reads may be a merged one.
        if store.is_fixed(x) || (column.down, column.up, column.cost) == (Lock::None, Lock::None, 0) {
            continue;
        }
        // A wide variable that is free to rise is left alone, since its bound is seldom the value that users expect.
        let value = if column.down == Lock::None && column.cost >= 0 {
            store.min(x)
        } else if column.up == Lock::None && (column.cost < 0 || (column.cost == 0 && is_boolean(store, x))) {
            store.max(x)
        } else {
            continue;
        };
        lose(presolver, !x.is(value), vec![Move { var: x, value, slope: column.slope }]);
    }
    fix_covered(presolver, &columns)
}

fn lose(presolver: &mut Presolver<'_>, lost: Atom, moves: Vec<Move>) {
    presolver.network.clause([!lost]);
    presolver.postsolve.replacements.push(Replacement { lost, moves });
    presolver.report.dominated += 1;
}

/// What there is to know of making a bound on a Boolean true.
struct Choice {
    cost: i64,
    /// What keeps it from becoming true, and false.
    against: Lock,
    needed_by: Lock,
    making: Move,
}

impl Choice {
    fn of(atom: Atom, columns: &[Column]) -> Choice {
        let Column { down, up, cost, slope } = columns[atom.index as usize];
        let making = Move { var: atom.var(), value: atom.accepts(1).into(), slope };
        if atom.accepts(1) {
            Choice { cost, against: up, needed_by: down, making }
        } else {
            Choice { cost: -cost, against: down, needed_by: up, making }
        }
    }
}

fn fix_covered(presolver: &mut Presolver<'_>, columns: &[Column]) -> Result<(), PostError> {
    let constraints = presolver.network.constraints().clone();
    let atoms_at = |place: u32| {
        if let Constraint::Clause(atoms) = &constraints[place as usize] { &atoms[..] } else { &[] }
    };
    let uses = (0..constraints.len() as u32)
        .flat_map(|place| atoms_at(place).iter().map(move |atom| (atom.index as usize, place)));
    let on_variable = Lists::new(columns.len(), uses);
    for atom in (0..columns.len() as u32).map(Var::at).flat_map(|x| [x.at_least(1), x.at_most(0)]) {
        let (store, own, places) =
            (presolver.store(), Choice::of(atom, columns), on_variable.get(atom.index as usize));
        if !is_boolean(store, atom.var())
            || own.needed_by != Lock::Clauses
            || own.cost < 0
            || places.len() > MOST_CLAUSES
        {
            continue;
        }
        // Any clause that needs it has a bound on it, in whatever form.
        let needs_it =
            |atoms: &&[Atom]| atoms.iter().any(|other| (other.index, other.test) == (atom.index, atom.test));
        let clauses = places.iter().map(|&place| atoms_at(place)).filter(needs_it);
        store.budget.charge(places.iter().map(|&place| 4 * atoms_at(place).len()).sum())?;
        let Some(shortest) = clauses.clone().min_by_key(|atoms| atoms.len()) else { continue };
        let dominates = |other: &&Atom| {
            let choice = Choice::of(**other, columns);
            other.index != atom.index
                && is_boolean(store, other.var())
                && other.accepts(0) != other.accepts(1)
                && (choice.against, choice.cost <= own.cost) == (Lock::None, true)
                && clauses.clone().all(|atoms| atoms.binary_search(other).is_ok())
        };
        if let Some(&other) = shortest.iter().take(LONGEST_CLAUSE).find(dominates) {
            lose(presolver, atom, vec![Choice::of(!atom, columns).making, Choice::of(other, columns).making]);
        }
    }
    Ok(())
}
