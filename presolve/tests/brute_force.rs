//! Presolve against brute force, on random networks that have something for every step.

use std::collections::BTreeSet;

use arcwise_presolve::structure::Objective;
use arcwise_presolve::{Keeps, Needs, Presolved, Report, presolve};
use fastrand::Rng;
use indexicals::{Atom, Comparison, Constraint, Domain, Interrupt, Literal, Network, Var};

fn holds(constraint: &Constraint, values: &[i64]) -> bool {
    let value = |x: Var| values[x.index as usize] + i64::from(x.offset);
    let accepts = |atom: &Atom| atom.accepts(value(atom.var()));
    match constraint {
        Constraint::Clause(atoms) => atoms.iter().any(accepts),
        Constraint::AllDifferent(vars) => {
            vars.iter().map(|&x| value(x)).collect::<BTreeSet<_>>().len() == vars.len()
        }
        other => {
            let linear = other.as_linear().unwrap();
            let sum: i128 = linear.terms.iter().map(|&(a, x)| i128::from(a * value(x))).sum();
            !accepts(&linear.guard.atom())
                || match linear.comparison {
                    Comparison::AtMost => sum <= linear.constant,
                    Comparison::Equal => sum == linear.constant,
                    Comparison::Differ => sum != linear.constant,
                }
        }
    }
}

/// Tries every value, and checks each constraint at its last variable.
fn solutions(network: &Network) -> BTreeSet<Vec<i64>> {
    let mut points = vec![vec![]; usize::from(!network.has_failed())];
    for x in (0..network.store().var_count() as u32).map(Var::at) {
        let ends_here = |constraint: &&Constraint| {
            let mut last = 0;
            constraint.for_each_var(|y| last = last.max(y.index));
            last == x.index
        };
        let due: Vec<&Constraint> = network.constraints().iter().filter(ends_here).collect();
        let longer = points
            .iter()
            .flat_map(|point| network.store().values(x).map(move |value| [&point[..], &[value]].concat()));
        points = longer.filter(|point| due.iter().all(|constraint| holds(constraint, point))).collect();
    }
    points.into_iter().collect()
}

struct Draft {
    rng: Rng,
    network: Network,
    booleans: Vec<Var>,
    integers: Vec<Var>,
}

impl Draft {
    fn literals(&mut self, count: usize) -> Vec<Literal> {
        let vars = self.rng.choose_multiple(self.booleans.iter(), count);
        vars.iter()
            .map(|x| Literal::positive(x.index))
            .map(|own| if self.rng.usize(..4) == 0 { !own } else { own })
            .collect()
    }

    fn any_var(&mut self) -> Var {
        let vars = if self.rng.bool() { &self.booleans } else { &self.integers };
        *self.rng.choice(vars).unwrap()
    }

    fn atom(&mut self) -> Atom {
        let (x, value) = (self.any_var(), self.rng.i64(0..3));
        [x.at_least(value), x.at_most(value), x.is(value), !x.is(value)][self.rng.usize(..4)]
    }

    fn sum(&mut self, terms: &[(i64, Var)], comparison: Comparison, constant: i64) {
        self.network.linear(terms, comparison, constant.into(), Literal::TRUE).unwrap();
    }

    /// Posts that the weights of the true literals, and `more`, add up to `constant`.
    fn weigh(&mut self, literals: &[(i64, Literal)], more: &[(i64, Var)], mut constant: i64) {
        let mut terms = more.to_vec();
        for &(a, literal) in literals {
            let is_positive = literal.atom().accepts(1);
            terms.push((if is_positive { a } else { -a }, literal.var()));
            constant -= if is_positive { 0 } else { a };
        }
        self.sum(&terms, Comparison::Equal, constant);
    }

    fn add_constraint(&mut self) {
        let (x, count) = (*self.rng.choice(&self.integers).unwrap(), self.rng.usize(2..5));
        let literals = self.literals(count);
        match self.rng.usize(..12) {
            0 | 1 => self.network.clause(literals.iter().map(|literal| literal.atom())),
            2 => {
                let atoms: Vec<Atom> = (0..count).map(|_| self.atom()).collect();
                self.network.clause(atoms);
            }
            3 => {
                let atom = self.atom();
                self.network.clause([literals[0].atom(), !atom]);
                self.network.clause([!literals[0].atom(), atom]);
            }
            4 => {
                let (terms, constant) =
                    ([(1, x), (self.rng.i64(-2..3), self.any_var())], self.rng.i64(-1..3));
                self.sum(&terms, Comparison::Equal, constant);
            }
            5 => {
                let literals = self.literals(4);
                (0..4).for_each(|a| {
                    (0..a).for_each(|b| self.network.clause([!literals[a].atom(), !literals[b].atom()]))
                });
            }
            6 => {
                self.weigh(&literals.iter().map(|&literal| (1, literal)).collect::<Vec<_>>(), &[], 1);
                let values: Vec<(i64, Literal)> =
                    literals.iter().map(|&literal| (self.rng.i64(-1..4), literal)).collect();
                if self.rng.bool() {
                    self.weigh(&values, &[(-1, x)], 0);
                } else {
                    values
                        .iter()
                        .for_each(|&(value, literal)| self.network.clause([!literal.atom(), x.is(value)]));
                }
            }
            7 if self.rng.bool() => self.network.add(Constraint::AllDifferent(self.integers[..2].into())),
            _ => {
                let terms: Vec<(i64, Var)> =
                    (0..count).map(|_| (self.rng.i64(-6..7), self.any_var())).collect();
                let guard = if self.rng.usize(..3) == 0 { literals[0] } else { Literal::TRUE };
                let constant = self.rng.i64(0..9);
                for sign in [1, -1, 1].into_iter().take(self.rng.usize(..6).saturating_sub(2).max(1)) {
                    let terms: Vec<(i64, Var)> = terms.iter().map(|&(a, x)| (sign * a, x)).collect();
                    let comparison = [Comparison::Equal, Comparison::Differ]
                        .get(self.rng.usize(..10))
                        .unwrap_or(&Comparison::AtMost);
                    let constant = sign * constant + self.rng.i64(0..3);
                    self.network.linear(&terms, *comparison, constant.into(), guard).unwrap();
                }
            }
        }
    }

    fn objective(&mut self) -> Objective {
        let sign = [1, -1][self.rng.usize(..2)];
        if self.rng.usize(..4) == 0 {
            return Objective { var: self.any_var(), sign };
        }
        let mut domain =
            Domain::interval([-40, -40, 2][self.rng.usize(..3)], [60, 60, 8][self.rng.usize(..3)]);
        domain.remove_range(3, [0, 0, 4][self.rng.usize(..3)]);
        let var = self.network.new_var(&domain).unwrap();
        let mut terms: Vec<(i64, Var)> =
            self.booleans.iter().chain(&self.integers).map(|&x| (self.rng.i64(-1..3), x)).collect();
        terms.push(([1, -1][self.rng.usize(..2)], var));
        self.sum(&terms, Comparison::Equal, 0);
        Objective { var, sign }
    }
}

fn check(seed: u64, keeps: Keeps) -> Report {
    let (mut rng, mut network) = (Rng::with_seed(seed), Network::default());
    let booleans = (0..rng.usize(4..7)).map(|_| network.new_literal().var()).collect();
    let mut domain = || (0..5).map(|_| rng.i64(-2..5)).collect::<Domain>();
    let integers = (0..3).map(|_| network.new_var(&domain()).unwrap()).collect();
    let mut draft = Draft { rng, network, booleans, integers };
    (0..draft.rng.usize(1..7)).for_each(|_| draft.add_constraint());
    let objective = draft.rng.bool().then(|| draft.objective());
    let (pinned, shown) = ([draft.any_var()], [(); 4].map(|()| draft.any_var()));
    let needs = Needs { keeps, objective, pinned: &pinned, shown: &shown, seeks_symmetries: false };
    let Presolved { network, postsolve, report } = presolve(&draft.network, needs, &Interrupt::default());

    let (posted, kept) = (solutions(&draft.network), solutions(network.as_ref().unwrap_or(&draft.network)));
    let restore = |values: &Vec<i64>| {
        let mut values = values.clone();
        postsolve.restore(&mut values);
        values
    };
    let restored: BTreeSet<Vec<i64>> = kept.iter().map(restore).collect();
    assert!(
        restored.is_subset(&posted) && restored.len() == kept.len(),
        "seed {seed} gains or repeats a solution"
    );
    assert!(keeps == Keeps::Optimum || restored == posted, "seed {seed} loses a solution");
    assert!(keeps != Keeps::Variables || kept == posted, "seed {seed} loses a variable");
    assert!(postsolve.merged().all(|x| x != pinned[0]), "seed {seed} merges a pinned variable");
    let projected = |all: &BTreeSet<Vec<i64>>| {
        all.iter().map(|values| shown.map(|x| values[x.index as usize])).collect::<BTreeSet<_>>()
    };
    assert_eq!(projected(&kept).len(), projected(&restored).len(), "seed {seed} hides a shown variable");
    let cost =
        |values: &[i64]| objective.map(|objective| objective.sign * values[objective.var.index as usize]);
    for values in &posted {
        let mut replaced = values.clone();
        postsolve.replace(&mut replaced);
        assert!(
            restored.contains(&replaced) && cost(&replaced) <= cost(values),
            "seed {seed} has no replacement for {values:?}"
        );
    }
    if posted.is_empty() { Report::default() } else { report }
}

#[test]
fn every_step_keeps_what_it_must() {
    let scale = std::env::var("ARCWISE_SCALE").map_or(1, |text| text.parse().unwrap());
    let levels = [Keeps::Variables, Keeps::Solutions, Keeps::Optimum, Keeps::Optimum];
    let reports: Vec<Report> = (0..6000 * scale).map(|seed| check(seed, levels[seed as usize % 4])).collect();
    let counts = |report: &Report| {
        let Report {
            fixed,
            dominated,
            narrowed,
            merged,
            entailed,
            subsumed,
            tightened,
            cliques,
            encodings,
            probed,
            ..
        } = *report;
        [fixed, dominated, narrowed, merged, entailed, subsumed, tightened, cliques, encodings, probed]
    };
    let uses: Vec<usize> =
        (0..10).map(|step| reports.iter().filter(|report| counts(report)[step] > 0).count()).collect();
    assert!(uses.iter().all(|&count| count >= 20), "{uses:?}");
}
