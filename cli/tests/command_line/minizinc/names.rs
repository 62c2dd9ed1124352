//! Global constraints under MiniZinc's own names and those of other solvers, and malformed uses of ours.

use crate::{Run, run_with};

/// Solves for `a` to `d`, each in 1..3.
fn solve(constraint: &str) -> Run {
    let variables = ["a", "b", "c", "d"].map(|name| format!("var 1..3: {name} :: output_var;\n")).concat();
    run_with("- -a", format!("{variables}constraint {constraint};\nsolve satisfy;"))
}

type Meaning = fn([i64; 4]) -> bool;

fn tally(xs: &[i64], value: i64) -> i64 {
    xs.iter().filter(|&&x| x == value).count() as i64
}

/// Names that take the same arguments, those arguments, and their meaning.
#[rustfmt::skip]
const USES: &[(&str, &str, Meaning)] = &[
    ("fzn_all_different_int all_different_int gecode_all_different_int", "[a,b,c]", |[a, b, c, _]| a != b && b != c && a != c),
    ("fzn_alldifferent_except", "[a,b],{2}", |[a, b, ..]| a != b || a == 2),
    ("fzn_alldifferent_except_0", "[a,b,0,0]", |[a, b, ..]| a != b),
    ("fzn_all_equal_int", "[a,b,c]", |[a, b, c, _]| a == b && b == c),
    ("fzn_table_int gecode_table_int chuffed_table_int", "[a,b],[1,2,3,3]", |[a, b, ..]| [[1, 2], [3, 3]].contains(&[a, b])),
    ("fzn_regular gecode_regular chuffed_regular", "[a,b],3,2,[2,0,1,3,0,0],1,{3}", |[a, b, ..]| [a, b] == [1, 2]),
    ("fzn_maximum_arg_int", "[a,b,c],d", |[a, b, c, d]| d == if a >= b.max(c) { 1 } else if b >= c { 2 } else { 3 }),
    ("fzn_minimum_arg_int", "[a,b,c],d", |[a, b, c, d]| d == if a <= b.min(c) { 1 } else if b <= c { 2 } else { 3 }),
    ("gecode_maximum_arg_int_offset", "[a,b],2,d", |[a, b, _, d]| d == if a >= b { 2 } else { 3 }),
    ("gecode_minimum_arg_int_offset", "[a,b],2,d", |[a, b, _, d]| d == if a <= b { 2 } else { 3 }),
    ("fzn_count_eq count", "[a,b],c,d", |[a, b, c, d]| tally(&[a, b], c) == d),
    ("fzn_exactly_int", "2,[a,b,c],3", |[a, b, c, _]| tally(&[a, b, c], 3) == 2),
    ("fzn_at_least_int at_least_int", "2,[a,b,c],3", |[a, b, c, _]| tally(&[a, b, c], 3) >= 2),
    ("fzn_at_most_int at_most_int", "1,[a,b,c],3", |[a, b, c, _]| tally(&[a, b, c], 3) <= 1),
    ("fzn_among among", "d,[a,b],{1,3}", |[a, b, _, d]| 2 - tally(&[a, b], 2) == d),
    ("fzn_member_int member_int", "[a,b],d", |[a, b, _, d]| a == d || b == d),
    ("fzn_nvalue nvalue", "d,[a,b]", |[a, b, _, d]| d == 1 + i64::from(a != b)),
    ("fzn_global_cardinality gecode_global_cardinality", "[a,b,c],[3],[d]", |[a, b, c, d]| tally(&[a, b, c], 3) == d),
    ("fzn_global_cardinality_closed gecode_global_cardinality_closed", "[a,b,c],[3,1],[d,1]", |[a, b, c, d]| d == 2 && a * b * c == 9),
    ("fzn_global_cardinality_low_up global_cardinality_low_up", "[a,b,c],[3],[1],[2]", |[a, b, c, _]| matches!(tally(&[a, b, c], 3), 1 | 2)),
    ("fzn_global_cardinality_low_up_closed global_cardinality_low_up_closed", "[a,b],[3,1],[1,0],[2,2]", |[a, b, ..]| a * b == 3 || a * b == 9),
    ("fzn_inverse", "[a,b,c],[2,3,1]", |[a, b, c, _]| [a, b, c] == [3, 1, 2]),
    ("inverse_offsets", "[a,b],2,[c,d],1", |x| x == [2, 3, 1, 2] || x == [3, 2, 2, 1]),
    ("fzn_circuit", "[a,b,c]", |[a, b, c, _]| [[2, 3, 1], [3, 1, 2]].contains(&[a, b, c])),
    ("fzn_subcircuit", "[a,b,3]", |[a, b, ..]| a * b == 2),
    ("gecode_circuit", "2,[a,b]", |[a, b, ..]| [a, b] == [3, 2]),
    ("chuffed_circuit", "[a,b],2", |[a, b, ..]| [a, b] == [3, 2]),
    ("chuffed_subcircuit", "[a,b],2", |[a, b, ..]| a * b == 6),
    ("fzn_lex_less_int array_int_lt", "[a,b],[c,d]", |[a, b, c, d]| [a, b] < [c, d]),
    ("fzn_lex_lesseq_int array_int_lq", "[a,b],[c,d]", |[a, b, c, d]| [a, b] <= [c, d]),
    ("fzn_value_precede_int chuffed_value_precede", "3,1,[a,b]", |[a, b, ..]| a == 3 || a * b == 4 || a * b == 6),
    ("gecode_precede", "[a,b],3,1", |[a, b, ..]| a == 3 || a * b == 4 || a * b == 6),
    ("fzn_value_precede_chain_int", "[3,1,2],[a,b]", |[a, b, ..]| a == 3 && b != 2),
    ("gecode_precede", "[a,b],[3,1,2]", |[a, b, ..]| a == 3 && b != 2),
    ("fzn_seq_precede_chain_int chuffed_seq_precede", "[a,b]", |[a, b, ..]| a == 1 && b != 3),
    ("fzn_increasing_int increasing_int", "[a,b]", |[a, b, ..]| a <= b),
    ("fzn_decreasing_int decreasing_int", "[a,b]", |[a, b, ..]| a >= b),
    ("fzn_sort sort", "[a,b],[c,d]", |[a, b, c, d]| [c, d] == [a.min(b), a.max(b)]),
    ("fzn_cumulative cumulatives chuffed_cumulative", "[a,b],[2,1],[1,2],2", |[a, b, ..]| b < a || b > a + 1),
    ("fzn_disjunctive", "[a,b,c],[2,1,0]", |[a, b, ..]| b < a || b > a + 1),
    ("fzn_disjunctive_strict gecode_schedule_unary", "[a,b],[2,0]", |[a, b, ..]| b != a + 1),
    ("fzn_cumulatives", "[a,b],[1,1],[1,1],[c,d],[2,1,1],false,1", |[a, b, c, d]| (c > 1 && d > 1) || (a == b && c == d)),
    ("gecode_cumulatives", "[a,b],[1,1],[1,1],[c,d],[0,2,1,1],true", |[a, b, c, d]| a != b || c != d || c == 1),
    ("fzn_diffn", "[a,b],[c,d],[2,2],[1,1]", |[a, b, c, d]| (a - b).abs() == 2 || c != d),
    ("gecode_nooverlap", "[a,b],[2,2],[c,d],[1,1]", |[a, b, c, d]| (a - b).abs() == 2 || c != d),
    ("fzn_bin_packing", "3,[a,b,c],[2,2,1]", |[a, b, ..]| a != b),
    ("fzn_bin_packing_load", "[1,c,0],[a,b],[1,2]", |[a, b, c, _]| [a, b, c] == [1, 2, 2]),
    ("gecode_bin_packing_load", "[1,c],[a,b],[1,2],2", |[a, b, c, _]| [a, b, c] == [2, 3, 2]),
];

#[test]
fn standard_names_have_their_meaning() {
    let points = (0..81).map(|n: i64| [27, 9, 3, 1].map(|unit| n / unit % 3 + 1));
    for (names, arguments, holds) in USES {
        let shown = |[a, b, c, d]: [i64; 4]| format!("a = {a};\nb = {b};\nc = {c};\nd = {d};\n");
        let expected: Vec<String> = points.clone().filter(|&point| holds(point)).map(shown).collect();
        for name in names.split(' ') {
            let out = solve(&format!("{name}({arguments})")).ok();
            let mut found: Vec<&str> =
                out.split("----------\n").filter(|text| text.starts_with('a')).collect();
            found.sort_unstable();
            assert_eq!(found, expected, "{name}");
        }
    }
}

#[test]
fn what_cannot_be_understood_is_refused_with_its_cause() {
    for (constraint, cause) in [
        ("fzn_geost([a,b])", "minizinc --solver arcwise"),
        ("fzn_circuit([a,b,0])", "argument 1 must lie in 1..3"),
        ("fzn_inverse([a,b],[c,d])", "minizinc --solver arcwise"),
        ("fzn_among([a],[b],{1})", "read as arcwise_among, argument 3"),
        ("arcwise_sort([a,b],[c])", "the same length"),
        ("arcwise_diffn_k(-1,[a],[b])", "on 3 axes, or on 4"),
        ("arcwise_cost_regular([a],2,[1,1],1,{1},[0],d)", "one cost for each transition"),
        ("arcwise_cost_regular([a],2,[1,7],1,{1},[0,0],d)", "stay among them"),
        ("arcwise_cost_regular([a],1,[1],1,{1},[4611686018427387904],d)", "2^62"),
        ("arcwise_regular_nfa([a],1,[1..1000000000000],1,{1})", "stay among them"),
        ("arcwise_cost_mdd([a],[1],[1],[{1}],[1],[0],0)", "the next level"),
        ("arcwise_cost_mdd([a],[1],[1,1],[{1},1..2],[0,0],[1,3],d)", "cannot share a value"),
    ] {
        solve(constraint).fails_with(cause);
    }
}
