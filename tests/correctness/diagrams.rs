//! Decision diagrams and automata against brute force. Their arguments have more structure than the catalogue's.

use std::collections::BTreeSet;

use arcwise::internal::{Transition, automaton, mdd};
use arcwise::{Constraint, Domain, Engine, Expr, Model, Options, Var};
use fastrand::Rng;

use crate::explanations::{Fallbacks, check_model};
use crate::for_seeds;

/// A constraint on some variables and a total, and the walks from node 1 that it stands for.
struct Walks {
    post: Box<dyn Fn(Vec<Expr>, Expr) -> Constraint>,
    transitions: Vec<Transition>,
    ends: Domain,
}

fn subset(rng: &mut Rng, lo: i64, hi: i64) -> Domain {
    (lo..=hi).filter(|_| rng.usize(..3) > 0).collect()
}

/// Edges from `from` to some of `targets`. With costs, no two share a value.
fn edges(rng: &mut Rng, from: i64, targets: &[i64], has_costs: bool) -> Vec<Transition> {
    let owners: Vec<usize> = (-1..=3).map(|_| rng.usize(..4)).collect();
    let edge = |owner: usize| {
        let owned = (-1..=3).zip(&owners).filter(|pair| *pair.1 == owner).map(|pair| pair.0);
        let label = if has_costs { owned.collect() } else { subset(rng, -1, 3) };
        (from, label, targets[rng.usize(..targets.len())], if has_costs { rng.i64(-3..=3) } else { 0 })
    };
    (0..1 + from as usize % 3).map(edge).collect()
}

fn random_automaton(rng: &mut Rng, has_costs: bool) -> Walks {
    let states = [1, 3, 40][rng.usize(..3)];
    let targets: Vec<i64> = (1..=states).collect();
    let transitions: Vec<Transition> =
        (1..=states).flat_map(|from| edges(rng, from, &targets, has_costs)).collect();
    let ends = subset(rng, 1, states);
    let (steps, accepting) = (transitions.clone(), ends.clone());
    let post = move |xs, total| automaton(xs, (states as usize, 1, accepting.clone()), steps.clone(), total);
    Walks { post: Box::new(post), transitions, ends }
}

fn random_diagram(rng: &mut Rng, length: i64, has_costs: bool) -> Walks {
    let mut levels: Vec<i64> = (2..=length).flat_map(|level| vec![level; rng.usize(1..=3)]).collect();
    rng.shuffle(&mut levels);
    levels.insert(0, 1);
    let nodes_at =
        |level: i64| (1..).zip(&levels).filter(|node| *node.1 == level).map(|node| node.0).collect();
    let edges_of = |(from, &level): (i64, &i64)| {
        let targets: Vec<i64> = if level == length { vec![0] } else { nodes_at(level + 1) };
        edges(rng, from, &targets, has_costs)
    };
    let transitions: Vec<Transition> = (1..).zip(&levels).flat_map(edges_of).collect();
    let steps = transitions.clone();
    let post = move |xs, total| mdd(xs, levels.clone(), steps.clone(), total);
    Walks { post: Box::new(post), transitions, ends: (0..=0).into() }
}

impl Walks {
    /// The values of each walk within `domains`, and last its cost.
    fn within(&self, domains: &[Domain]) -> BTreeSet<Vec<i64>> {
        let (total, domains) = domains.split_last().unwrap();
        let mut walks = BTreeSet::from([(1, Vec::new(), 0)]);
        for domain in domains {
            let mut longer = BTreeSet::new();
            for (node, values, sum) in &walks {
                for (_, label, to, cost) in self.transitions.iter().filter(|step| step.0 == *node) {
                    let allowed = label.values().filter(|&value| domain.contains(value));
                    longer.extend(allowed.map(|value| (*to, [values, &[value][..]].concat(), sum + cost)));
                }
            }
            walks = longer;
        }
        walks.retain(|walk| self.ends.contains(walk.0) && total.contains(walk.2));
        walks.into_iter().map(|(_, values, sum)| [values, vec![sum]].concat()).collect()
    }

    fn model(&self, domains: &[Domain]) -> (Model, Vec<Var>) {
        let mut model = Model::new();
        let vars: Vec<Var> = domains.iter().map(|domain| model.int_var(domain.clone()).unwrap()).collect();
        let (&total, xs) = vars.split_last().unwrap();
        model.post((self.post)(xs.iter().map(|&x| x.into()).collect(), total.into())).unwrap();
        (model, vars)
    }
}

fn fixed_point(engine: &mut Engine, vars: &[Var]) -> Option<Vec<Domain>> {
    engine.propagate().unwrap().then(|| vars.iter().map(|&x| engine.domain(x).unwrap()).collect())
}

#[test]
fn diagrams_and_automata_allow_exactly_their_walks() {
    for seed in 0..1000 {
        let rng = &mut Rng::with_seed(seed);
        let (length, has_costs) = (rng.i64(0..=4), rng.bool());
        let is_diagram = length > 0 && rng.bool();
        let walks = if is_diagram {
            random_diagram(rng, length, has_costs)
        } else {
            random_automaton(rng, has_costs)
        };
        let mut domains: Vec<Domain> = (0..length).map(|_| subset(rng, -2, 4)).collect();
        domains.push(subset(rng, -6, 6));
        let (model, vars) = walks.model(&domains);
        let values = |solution: arcwise::Solution| vars.iter().map(|&x| solution.value(x).unwrap()).collect();
        let found: BTreeSet<Vec<i64>> = model.solutions().unwrap().map(|s| values(s.unwrap())).collect();
        assert_eq!(found, walks.within(&domains), "seed {seed}");

        // Remove values and backtrack. Each fixed point must be the one that a new engine reaches.
        let (mut engine, mut stack) = (Engine::new(&model, &Options::default()).unwrap(), vec![domains]);
        for _ in 0..10 {
            let Some(domains) = stack.last() else { break };
            let (reached, (fresh, fresh_vars)) = (fixed_point(&mut engine, &vars), walks.model(domains));
            let expected = fixed_point(&mut Engine::new(&fresh, &Options::default()).unwrap(), &fresh_vars);
            assert_eq!(reached, expected, "seed {seed}");
            let solutions = walks.within(domains);
            let supported = |place| solutions.iter().map(|solution: &Vec<i64>| solution[place]).collect();
            let supported: Vec<Domain> = (0..vars.len()).map(supported).collect();
            // Without costs the constraint is domain consistent.
            if !has_costs {
                assert_eq!(reached, (!solutions.is_empty()).then_some(supported), "seed {seed}");
            }
            if reached.is_some() {
                let (place, value, mut narrower) =
                    (rng.usize(..vars.len()), rng.i64(-1..=3), domains.clone());
                narrower[place] = narrower[place].values().filter(|&other| other != value).collect();
                engine.push().unwrap();
                engine.post(vars[place].differs(value)).unwrap();
                stack.push(narrower);
            } else if stack.pop().is_some() && !stack.is_empty() {
                engine.pop().unwrap();
            }
        }
    }
}

#[test]
fn diagrams_and_automata_explain_themselves_and_decompose() {
    for_seeds(600, |rng, _| {
        let (length, has_costs) = (rng.i64(1..=5), rng.bool());
        let walks = if rng.bool() {
            random_diagram(rng, length, has_costs)
        } else {
            random_automaton(rng, has_costs)
        };
        let mut domains: Vec<Domain> = (0..length).map(|_| subset(rng, -2, 4)).collect();
        domains.push(subset(rng, -6, 6));
        let (model, vars) = walks.model(&domains);
        let decomposed = check_model(&model, Fallbacks::Refused, rng).unwrap();
        let posted =
            |values: &Vec<i64>| vars.iter().map(|&x| values[arcwise::internal::place(x) as usize]).collect();
        assert_eq!(decomposed.iter().map(posted).collect::<BTreeSet<_>>(), walks.within(&domains));
    });
}

/// Each value costs itself, so the bounds of the total must prune as those of a sum do.
#[test]
fn a_bound_on_the_cost_removes_the_values_whose_paths_all_miss_it() {
    let transitions: Vec<Transition> = (0..=9).map(|value| (1, (value..=value).into(), 1, value)).collect();
    for (total, expected) in [(0..=4, 0..=4), (25..=40, 7..=9)] {
        let mut model = Model::new();
        let (xs, total) = (model.int_vars(3, 0..=9).unwrap(), model.int_var(total).unwrap());
        let exprs = xs.iter().map(|&x| x.into()).collect();
        model.post(automaton(exprs, (1, 1, (1..=1).into()), transitions.clone(), total.into())).unwrap();
        let mut engine = Engine::new(&model, &Options::default()).unwrap();
        assert_eq!(fixed_point(&mut engine, &xs), Some(vec![expected.into(); 3]));
        assert!(engine.max(total).unwrap() <= 27);
    }
}
