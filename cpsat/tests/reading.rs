//! What the Python layer of OR-Tools does not write: older forms, negated integers, and damaged or invalid files.
//! `bindings/python/tests` compares all that it does write with CP-SAT.

use arcwise::Options;
use arcwise_cpsat::proto::{self, Expression, Kind};
use arcwise_cpsat::{Ending, Parameters, ReadError, Reading, Search};
use prost::Message;

fn model(domains: &[&[i64]], kinds: impl IntoIterator<Item = Kind>) -> proto::Model {
    let variable = |domain: &&[i64]| proto::Variable { domain: domain.to_vec(), ..Default::default() };
    let constraint =
        |kind| proto::Constraint { kind: Some(kind), ..Default::default() }.encode_to_vec().into();
    proto::Model {
        variables: domains.iter().map(variable).collect(),
        constraints: kinds.into_iter().map(constraint).collect(),
        ..Default::default()
    }
}

fn term(reference: i32) -> Expression {
    Expression { vars: vec![reference], coeffs: vec![1], offset: 0 }
}

fn search(bytes: &[u8]) -> Result<Search, ReadError> {
    let instance = Reading::default().read(bytes, &Options::default())?;
    Ok(Search::new(instance, Options::default(), Parameters { enumerates: true, ..Parameters::default() })
        .unwrap())
}

fn solutions(model: &proto::Model) -> Vec<Vec<i64>> {
    let (mut search, mut found) = (search(&model.encode_to_vec()).unwrap(), Vec::new());
    while search.advance().unwrap() {
        found.extend(search.values());
    }
    found.sort();
    found
}

fn refusal(bytes: &[u8]) -> String {
    search(bytes).map(drop).unwrap_err().to_string()
}

#[test]
fn older_forms_take_variables_which_may_be_negated() {
    let element = proto::Element { index: 0, target: !1, vars: vec![2, !2], ..Default::default() };
    let found = solutions(&model(&[&[-1, 5], &[-9, 9], &[4, 4]], [Kind::Element(element.into())]));
    assert_eq!(found, [[0, -4, 4], [1, 4, 4]]);

    let table = proto::Table { vars: vec![0, !1], values: vec![1, -2, 0, 5], ..Default::default() };
    assert_eq!(solutions(&model(&[&[0, 2], &[0, 2]], [Kind::Table(table)])), [[1, 2]]);

    let automaton = proto::Automaton {
        starting_state: 9,
        final_states: vec![-1],
        transition_tail: vec![9, 9, -1],
        transition_head: vec![-1, -1, -1],
        transition_label: vec![2, 2, -1],
        vars: vec![0, !1],
        ..Default::default()
    };
    assert_eq!(solutions(&model(&[&[0, 2], &[0, 2]], [Kind::Automaton(automaton.into())])), [[2, 1]]);
}

#[test]
fn a_product_of_no_factors_is_one() {
    let product = proto::Function { target: Some(term(0)), exprs: Vec::new() };
    assert_eq!(solutions(&model(&[&[-3, 3]], [Kind::IntProd(product)])), [[1]]);
}

#[test]
fn the_domain_of_an_objective_limits_the_bare_sum() {
    let mut file = model(&[&[0, 9]], []);
    let (vars, coeffs, domain) = (vec![0], vec![-2], vec![-13, 0]);
    file.objective = Some(proto::Objective { vars, coeffs, domain, offset: -1.0, scaling_factor: -0.5 });
    let mut search = search(&file.encode_to_vec()).unwrap();
    while search.advance().unwrap() {}
    assert_eq!((search.ending(), search.values()), (Ending::Optimal, Some(vec![6])));
    assert_eq!((search.objective(), search.bound()), (Some(6.5), Some(6.5)));
}

#[test]
fn an_invalid_model_is_refused_with_the_place_and_the_cause() {
    let function = |exprs| proto::Function { target: Some(term(0)), exprs };
    let interval = proto::Interval { start: Some(term(0)), size: Some(term(!0)), end: Some(term(0)) };
    let linear = |vars, domain| Kind::Linear(proto::Linear { vars, coeffs: vec![1], domain });
    for (kind, expected) in [
        (linear(vec![!7], vec![0, 0]), "linear constraint 0: it refers to variable 7, and the model has 1"),
        (linear(vec![0, 0], vec![0, 0]), "its variables and coefficients differ in number"),
        (linear(vec![0], vec![0]), "odd number of bounds"),
        (linear(vec![0], vec![3, 4, 0, 1]), "not in increasing order"),
        (Kind::BoolOr(proto::Literals { literals: vec![0] }), "takes variable 0 for a Boolean"),
        (Kind::IntDiv(function(vec![term(0), term(0)])), "its divisor can be 0"),
        (Kind::IntDiv(function(vec![term(0)])), "it needs 2 expressions"),
        (Kind::IntMod(function(vec![term(0), term(0)])), "its modulus must be positive"),
        (Kind::Interval(interval.into()), "interval constraint 0: its size can be negative"),
        (Kind::NoOverlap(proto::NoOverlap { intervals: vec![0] }), "takes constraint 0 for an interval"),
        (
            Kind::Table(proto::Table { vars: vec![0, 0], values: vec![1], ..Default::default() }),
            "do not make rows",
        ),
    ] {
        let text = refusal(&model(&[&[0, 5]], [kind]).encode_to_vec());
        assert!(text.contains(expected), "{text}");
    }
    assert_eq!(refusal(&model(&[&[0, 1], &[]], []).encode_to_vec()), "variable 1: its domain is empty");
    assert!(refusal(&model(&[&[0, i64::MAX]], []).encode_to_vec()).contains("goes beyond"));
}

#[test]
fn a_kind_of_constraint_from_a_later_version_is_not_left_out() {
    let mut file = model(&[&[0, 1]], []);
    // Field 40 with an empty message.
    file.constraints = vec![Vec::new().into(), vec![0xC2, 0x02, 0x00].into()];
    assert!(refusal(&file.encode_to_vec()).starts_with("constraint 1: it is of a kind that"));
}

#[test]
fn no_damage_to_one_byte_causes_a_panic() {
    let whole = include_bytes!("../../cli/tests/samples/workshop.pb");
    assert!(refusal(&whole[..whole.len() - 1]).contains("cut short"));
    assert!(refusal(b"variables { domain: 0 domain: 1 }\n").contains("this is text"));
    let mut refusals = 0;
    for (place, flipped) in (0..whole.len()).flat_map(|place| [(place, 0x01), (place, 0x80)]) {
        let mut bytes = whole.to_vec();
        bytes[place] ^= flipped;
        refusals += usize::from(Reading::default().read(&bytes, &Options::default()).is_err());
    }
    assert!(refusals > whole.len() / 2);
}
