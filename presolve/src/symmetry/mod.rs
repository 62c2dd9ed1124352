//! Interchangeable variables and values (Crawford, Ginsberg, Luks and Roy, "Symmetry-Breaking Predicates for Search Problems").
//!
//! The network is drawn as a coloured graph, whose automorphisms map solutions to solutions of the same cost. All variables
//! are put in one order. Each symmetry that is found gives a constraint that a solution is no later in that order than its
//! image, as far as a lexicographic order or a value precedence can say so. The first solution of each class satisfies them all.

mod automorphisms;
mod classes;
mod graph;
mod partition;

use classes::Classes;
use graph::{Graph, Meaning};
use hashbrown::HashMap;
use indexicals::{Budget, Interrupted, Network, Var};

use crate::Needs;

/// A network with more variables, atoms and terms is not looked at. Good solutions are all that a search of it can hope for.
const LARGEST: usize = 400_000;
/// The work of the search for automorphisms: this much, and this much for each of those.
const LEAST_WORK: u64 = 1 << 20;
const WORK_PER_ITEM: u64 = 100;
/// The most variables, or pairs, of one constraint. Later ones are seldom reached.
const LONGEST: usize = 128;

/// A map of solutions: the value of a variable goes to its image, and is renamed on the way.
#[derive(Clone, Debug)]
pub(crate) struct Symmetry {
    /// Each variable that it moves or whose values it renames, in the order of the variables.
    moves: Vec<Move>,
    /// For each class of variables, the values that it renames.
    renamings: HashMap<u32, Vec<(i64, i64)>>,
}

#[derive(Clone, Copy, Debug)]
struct Move {
    var: Var,
    image: Var,
    class: Option<u32>,
}

enum Breaker {
    Precedence { earlier: i64, later: i64, vars: Vec<Var> },
    Order { left: Vec<Var>, right: Vec<Var> },
}

impl Symmetry {
    /// The symmetry of an automorphism, which is given by the nodes that it moves.
    fn of(
        moved: &[(u32, u32)],
        graph: &Graph,
        classes: &Classes,
        rank: impl Fn(Var) -> (u8, u32),
    ) -> Symmetry {
        let mut images: HashMap<Var, Var> = HashMap::new();
        let mut renamings: HashMap<u32, Vec<(i64, i64)>> = HashMap::new();
        for &(node, image) in moved {
            match (graph.meaning(node), graph.meaning(image)) {
                (Meaning::Var(x), Meaning::Var(y)) => _ = images.insert(x, y),
                (Meaning::Value { class, value }, Meaning::Value { value: new, .. }) if new != value => {
                    renamings.entry(class).or_default().push((value, new));
                }
                _ => {}
            }
        }
        for &x in renamings.keys().flat_map(|&class| classes.members(class)) {
            images.entry(x).or_insert(x);
        }
        let mut moves: Vec<Move> =
            images.into_iter().map(|(var, image)| Move { var, image, class: classes.of(var) }).collect();
        moves.sort_unstable_by_key(|step| rank(step.var));
        Symmetry { moves, renamings }
    }

    fn renaming(&self, step: &Move) -> &[(i64, i64)] {
        step.class.and_then(|class| self.renamings.get(&class)).map_or(&[], Vec::as_slice)
    }

    /// Replaces a solution by the one that this maps to it, if that comes earlier. Returns whether it did.
    pub fn advance(&self, values: &mut [i64]) -> bool {
        let source = |step: &Move| {
            let value = values[step.image.index as usize];
            self.renaming(step).iter().find(|pair| pair.1 == value).map_or(value, |pair| pair.0)
        };
        let earlier: Vec<i64> = self.moves.iter().map(source).collect();
        let is_earlier = earlier.iter().lt(self.moves.iter().map(|step| &values[step.var.index as usize]));
        if is_earlier {
            self.moves.iter().zip(earlier).for_each(|(step, value)| values[step.var.index as usize] = value);
        }
        is_earlier
    }

    /// What follows if no solution can be advanced, if anything does.
    fn breaker(&self) -> Option<Breaker> {
        let first = self.moves.first()?;
        if let &[(a, b), (c, d)] = self.renaming(first)
            && (a, b) == (d, c)
        {
            let stays = |step: &&Move| step.var == step.image && step.class == first.class;
            let vars: Vec<Var> =
                self.moves.iter().take_while(stays).map(|step| step.var).take(LONGEST).collect();
            return (!vars.is_empty()).then_some(Breaker::Precedence {
                earlier: a.min(b),
                later: a.max(b),
                vars,
            });
        }
        let (mut left, mut right): (Vec<Var>, Vec<Var>) = (Vec::new(), Vec::new());
        for step in self.moves.iter().take_while(|step| self.renaming(step).is_empty()) {
            // The other half of a swap is reached only if the two are equal.
            if !left.iter().zip(&right).any(|(&x, &y)| (x, y) == (step.image, step.var)) {
                left.push(step.var);
                right.push(step.image);
            }
            if left.len() == LONGEST {
                break;
            }
        }
        (!left.is_empty()).then_some(Breaker::Order { left, right })
    }

    /// Posts that.
    pub fn post_breaker(&self, network: &mut Network) {
        match self.breaker() {
            Some(Breaker::Precedence { earlier, later, vars }) => {
                globals::value_precede(network, earlier, later, &vars)
            }
            Some(Breaker::Order { left, right }) => globals::lex(network, &left, &right, false),
            None => {}
        }
    }
}

/// The symmetries of `network` that can be broken and found in bounded work, and whether it had to stop for that.
pub(crate) fn find(
    network: &Network,
    needs: Needs<'_>,
    budget: &Budget,
) -> Result<(Vec<Symmetry>, bool), Interrupted> {
    if network.size() > LARGEST {
        return Ok((Vec::new(), true));
    }
    let objective = needs.objective.map(|objective| objective.var);
    let classes = Classes::new(network, objective, budget)?;
    let Some(graph) = Graph::new(network, &classes, objective, budget)? else {
        return Ok((Vec::new(), true));
    };
    let until = budget.spent() + LEAST_WORK + WORK_PER_ITEM * network.size() as u64;
    let automorphisms = automorphisms::find(&graph, until, budget)?;
    let mut is_shown = vec![false; network.store().var_count()];
    needs.shown.iter().for_each(|x| is_shown[x.index as usize] = true);
    // The variables that others follow from come first, so that the constraints are on those.
    let rank =
        |x: Var| (2 * u8::from(!is_shown[x.index as usize]) + u8::from(classes.of(x).is_none()), x.index);
    let symmetries = automorphisms.iter().map(|moved| Symmetry::of(moved, &graph, &classes, rank));
    Ok((symmetries.filter(|symmetry| symmetry.breaker().is_some()).collect(), budget.spent() >= until))
}
