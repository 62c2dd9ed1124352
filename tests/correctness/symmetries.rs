//! Symmetry breaking against brute force, on matrix models that are symmetric or nearly so.

use std::collections::BTreeSet;

use arcwise::internal::{TreeSetup, network};
use arcwise::{Model, Options, Var, constraints};
use fastrand::Rng;
use indexicals::Interrupt;
use presolve::{Keeps, Needs, Presolved, presolve};

use crate::explanations::all_solutions;
use crate::{for_seeds, is_one_seed};

/// A constraint on a line of the matrix. `@` is the line, `@0` and `@1` its first two variables, and `#` a new number.
const TEMPLATES: &[&str] = &[
    "constraint fzn_all_different_int(@);",
    "constraint int_ne(@0,@1);",
    "constraint int_lin_ne([1,-1],[@0,@1],1);",
    "var bool: b#; constraint int_eq_reif(@0,@1,b#); constraint bool_clause([b#,flag],[]);",
    "var bool: b#; var bool: c#; constraint int_eq_reif(@0,1,b#); constraint int_ne_reif(@1,2,c#); constraint bool_clause([b#,c#],[]);",
    "constraint int_ne(@0,2);",
    "constraint int_le(@0,cost);",
    "constraint int_lin_le([1,1],[@0,@1],4);",
    "constraint int_lin_eq([1,1,-1],[@0,@1,cost],1);",
    "var 1..3: n#; constraint fzn_nvalue(n#,@); constraint int_le(n#,cost);",
    "var 1..3: m#; constraint array_int_maximum(m#,@); constraint int_le(m#,cost);",
    "var 0..2: p#; var 0..2: q#; constraint fzn_global_cardinality(@,[1,2],[p#,q#]);",
    "var 0..3: p#; var 0..1: q#; constraint fzn_global_cardinality(@,[1,3],[p#,q#]); constraint int_le(p#,cost);",
    "var 0..200: e#; constraint array_int_element(@0,[1,100,1],e#); constraint int_lin_le([1,-40],[e#,cost],0);",
    "constraint array_var_int_element(@0,[cost,cost,other],other);",
    "constraint fzn_cumulative([@0,@1],[1,1],[1,2],cost);",
    "constraint fzn_cumulative([@0,@1],[2,2],[1,1],cost);",
    "constraint fzn_diffn([@0,@1],[1,other],[1,1],[1,1]);",
    "var 1..9: t#; constraint int_times(@0,@1,t#); constraint int_le(t#,4);",
    "constraint fzn_table_int([@0,@1],[1,2,2,1,3,3,1,3]);",
    "constraint fzn_alldifferent_except(@,{2});",
];

fn matrix_model(rng: &mut Rng) -> String {
    let (rows, columns) = [(2, 2), (2, 3), (3, 2)][rng.usize(..3)];
    let name = |row: usize, column: usize| format!("x{row}_{column}");
    let across = (0..rows).map(|row| (0..columns).map(|column| name(row, column)).collect());
    let down = (0..columns).map(|column| (0..rows).map(|row| name(row, column)).collect());
    let lines: [Vec<Vec<String>>; 2] = [across.collect(), down.collect()];
    let mut text = "var 1..3: cost; var 1..2: other; var bool: flag;\n".to_string();
    for x in lines[0].iter().flatten() {
        text += &format!("var 1..{}: {x} :: output_var;\n", if rng.usize(..20) == 0 { 2 } else { 3 });
    }
    for number in 0..rng.usize(1..4) {
        let template = rng.choice(TEMPLATES).unwrap();
        for (place, line) in lines[rng.usize(..2)].iter().enumerate().filter(|_| rng.usize(..12) > 0) {
            let posted = template
                .replace("@0", &line[0])
                .replace("@1", &line[1])
                .replace('@', &format!("[{}]", line.join(",")));
            text += &(posted.replace('#', &format!("{number}_{place}")) + "\n");
        }
    }
    text + ["solve satisfy;", "solve minimize cost;", "solve maximize x0_0;"][rng.usize(..3)]
}

fn presolved(model: &Model) -> (Presolved, labeling::Goal) {
    let query = TreeSetup::new(model, &Options::default()).unwrap().query;
    let objective = query.goal.as_objective();
    let needs =
        Needs { keeps: Keeps::Optimum, objective, pinned: &[], shown: &query.shown, seeks_symmetries: true };
    let mut presolved = presolve(network(model), needs, &Interrupt::default());
    presolved.postsolve.break_symmetries(presolved.network.get_or_insert_with(|| network(model).clone()));
    (presolved, query.goal)
}

#[test]
fn every_solution_keeps_one_that_is_as_good() {
    let mut broken = 0;
    for_seeds(400, |rng, context| {
        *context = matrix_model(rng);
        let model = flatzinc::read(context.as_bytes()).unwrap().model;
        let (Presolved { network: Some(smaller), postsolve, report }, goal) = presolved(&model) else {
            return;
        };
        let (Some(posted), Some(mut kept)) = (all_solutions(network(&model)), all_solutions(&smaller)) else {
            return;
        };
        kept.iter_mut().for_each(|values| postsolve.restore(values));
        let kept: BTreeSet<Vec<i64>> = kept.into_iter().collect();
        let cost = |values: &[i64]| goal.cost(|x| labeling::value_in(values, x));
        for values in &posted {
            let mut replaced = values.clone();
            postsolve.replace(&mut replaced);
            assert!(
                kept.contains(&replaced) && cost(&replaced) <= cost(values),
                "{values:?} has no replacement"
            );
        }
        assert!(kept.is_subset(&posted.into_iter().collect()));
        broken += usize::from(report.symmetries > 0);
    });
    assert!(is_one_seed() || broken > 150, "only {broken} models had a symmetry");
}

#[test]
fn one_solution_is_left_of_interchangeable_variables_or_values() {
    let left = |post: &dyn Fn(&mut Model, &[Var])| {
        let mut model = Model::new();
        let vars: Vec<Var> = (0..5).map(|_| model.int_var(1..=5).unwrap()).collect();
        post(&mut model, &vars);
        all_solutions(&presolved(&model).0.network.unwrap()).unwrap().len()
    };
    assert_eq!(left(&|model, vars| model.post(constraints::all_different(vars)).unwrap()), 1);
    // The partitions of 7 into five parts.
    assert_eq!(
        left(&|model, vars| model.post(vars.iter().copied().sum::<arcwise::Expr>().equals(7)).unwrap()),
        2
    );
}
