//! Checkpoints tell models apart by their fingerprints.

use std::collections::HashMap;

#[test]
fn models_that_differ_in_a_set_or_a_float_differ_in_fingerprint() {
    let model = "var 0..9: a; var 0..9: b; var set of 1..3: s :: output_var; var set of 1..3: t; var 0.0..9.0: f; var float: g;
        constraint set_subset(s, t); constraint int2float(a, f); constraint float_lin_eq([0.5, 1.0], [f, g], 2.5);
        constraint float_set_in(g, {0.5, 1.5}); solve minimize f;";
    let changes = [
        ("", ""),
        ("1..3: s", "1..4: s"),
        ("1..3: t", "int: t"),
        ("1..3: t", "1..0: t"),
        ("set of 1..3: t", "1..3: t"),
        ("s :: output_var; var set of 1..3: t", "s; var set of 1..3: t :: output_var"),
        ("(s, t)", "(t, s)"),
        ("0.0..9.0", "0.0..9.5"),
        ("0.0..9.0", "float"),
        ("[0.5,", "[0.25,"),
        ("[f, g]", "[g, f]"),
        ("2.5", "2.4"),
        ("1.5}", "1.6}"),
        ("minimize f", "minimize g"),
        ("minimize f", "minimize a"),
    ];
    let mut seen = HashMap::new();
    for change in changes {
        let fingerprint =
            arcwise_flatzinc::fingerprint(model.replace(change.0, change.1).as_bytes()).unwrap();
        assert_eq!(seen.insert(fingerprint, change), None, "{change:?}");
    }
}
