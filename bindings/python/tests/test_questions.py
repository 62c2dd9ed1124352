"""What an Engine answers, against brute force."""

import itertools
import operator
import random

import arcwise
import pytest
from oracle import pigeons

POINTS = list(itertools.product(range(3), repeat=5))


def random_rule(rng):
    """A function that takes variables and their values alike."""
    i, j, k = rng.sample(range(5), 3)
    compare, value = rng.choice([operator.ne, operator.ne, operator.le, operator.eq]), rng.randrange(3)
    return rng.choice(
        [
            lambda xs: compare(xs[i], value),
            lambda xs: compare(xs[i], xs[j]),
            lambda xs: compare((xs[i] + xs[j]) % 3, xs[k]),
            lambda xs: (xs[i] == value) | compare(xs[j], xs[k]),
        ]
    )


def satisfying(rules):
    return [point for point in POINTS if all(rule(point) for rule in rules)]


def random_model(seed, count):
    rng, model = random.Random(seed), arcwise.Model()
    xs, rules = model.int_vars(5, 0, 2), [random_rule(rng) for _ in range(count)]
    for place, rule in enumerate(rules):
        model.post(rule(xs), name=str(place))
    return rng, model, xs, rules


def is_minimal_conflict(rules, given=()):
    return not satisfying([*given, *rules]) and all(
        satisfying([*given, *rules[:place], *rules[place + 1 :]]) for place in range(len(rules))
    )


def test_assumptions_and_cores():
    outcomes = set()
    for seed in range(25):
        rng, model, xs, rules = random_model(seed, 3)
        engine = arcwise.Engine(model)
        for _ in range(4):
            posted, assumed = random_rule(rng), [random_rule(rng) for _ in range(6)]
            given, conditions = [*rules, posted], [rule(xs) for rule in assumed]
            with engine.checkpoint():
                engine.post(posted(xs))
                answer, core = engine.solve(conditions), engine.minimal_core(conditions)
            outcomes.add(bool(answer))
            if answer:
                assert tuple(answer.solution.values(xs)) in satisfying(given + assumed) and core is None
            else:
                assert not satisfying(given + [assumed[place] for place in answer.core]), seed
                assert is_minimal_conflict([assumed[place] for place in core], given), seed
    assert outcomes == {False, True}


def test_conflicting_constraints():
    for seed in range(30):
        _, model, _, rules = random_model(seed, 10)
        names = model.conflicting_constraints()
        assert (
            satisfying(rules) if names is None else is_minimal_conflict([rules[int(name)] for name in names])
        )


@pytest.mark.parametrize("threads", [1, 2])
def test_valid_domains_and_why(threads):
    for seed in range(25):
        rng, model, xs, rules = random_model(seed, 4)
        engine, choices = arcwise.Engine(model, threads=threads), [random_rule(rng), random_rule(rng)]
        engine.post(choice(xs) for choice in choices)
        valid = [sorted(set(column)) for column in zip(*satisfying(rules + choices))] or None
        assert engine.valid_domains(xs) == valid, seed
        for place, value in itertools.product(range(5), range(3)):
            why = engine.why(xs[place] != value)
            assert (why is None) == bool(valid and value in valid[place]), seed
            if why is not None:
                causes = [
                    choices[s.choice] if s.constraint is None else rules[int(s.constraint)] for s in why.steps
                ]
                assert all(point[place] != value for point in satisfying(causes)), (seed, str(why))


def test_why_reads_as_a_chain():
    model = arcwise.Model()
    roof, rack = model.bool_var(name="roof"), model.bool_var(name="rack")
    model.post(roof.implies(~rack), name="no rack on glass")
    engine = arcwise.Engine(model)
    engine.post(roof)
    why = engine.why(~rack)
    assert [(step.constraint, step.choice) for step in why.steps] == [(None, 0), ("no rack on glass", None)]
    assert "rack" in str(why).splitlines()[1]


@pytest.mark.parametrize("threads", [1, 2])
def test_a_batch_equals_its_lists_one_by_one(threads):
    for seed in range(10):
        rng, model, xs, _ = random_model(seed, 4)
        engine, expected = arcwise.Engine(model, threads=threads), []
        lists = [[x != rng.randrange(3) for x in rng.choices(xs, k=count)] for count in range(9)]
        for decisions in lists:
            with engine.checkpoint():
                engine.post(decisions)
                expected.append([engine.values(x) for x in xs] if engine.propagate() else None)
        assert engine.propagate_batch(lists, xs) == expected


def test_singleton_consistency_and_search_see_more_than_propagation():
    model = arcwise.Model()
    xs = [model.int_var(0, 1), model.int_var(0, 1), model.int_var(0, 2)]
    model.post(a != b for a, b in itertools.combinations(xs, 2))
    plain, probing = arcwise.Engine(model), arcwise.Engine(model, consistency="singleton")
    assert (plain.values(xs[2]), probing.values(xs[2])) == ([0, 1, 2], [2])
    assert (plain.conflict([xs[2] < 2]), plain.minimal_core([xs[2] < 2])) == (None, [0])


def test_an_engine_goes_on_after_its_time_ran_out():
    model = arcwise.Model()
    xs, apart = pigeons(model, 20)
    engine = arcwise.Engine(model)
    engine.set_time_limit(0.05)
    with pytest.raises(arcwise.Interrupted):
        engine.solve(apart)
    engine.set_time_limit(None)
    assert engine.solve([xs[0] == 3]).solution[xs[0]] == 3
    with pytest.raises(ValueError, match="one variable"):
        engine.why(xs[0] != xs[1])
