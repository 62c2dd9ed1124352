"""A rule `x in range` holds in exactly the solutions that it describes."""

import arcwise
import pytest
from arcwise import Range, Term
from oracle import found, points

RULES = [
    (lambda y, z: ~Range.single(Term.val(y)), lambda x, y, z: x != y),
    (lambda y, z: Range.between(Term.min(y), Term.max(z) + 1), lambda x, y, z: y <= x <= z + 1),
    (lambda y, z: Range.at_least(Term.max(y)), lambda x, y, z: x >= y),
    (lambda y, z: Range.at_most(1 - 2 * Term.min(y)), lambda x, y, z: x <= 1 - 2 * y),
    (lambda y, z: Range.dom(y) + Term.val(z), lambda x, y, z: x == y + z),
    (lambda y, z: Range.dom(y) | Range.dom(z) & Range.of([0, 2]), lambda x, y, z: x == y or x == z in (0, 2)),
    (lambda y, z: Range.single(-Term.val(y) * Term.val(z) // 2), lambda x, y, z: x == -y * z // 2),
    (
        lambda y, z: Range.single(Term.val(y).least(1).greatest(Term.val(z))),
        lambda x, y, z: x == max(min(y, 1), z),
    ),
    (lambda y, z: Range.of([1]).once_empty(Range.dom(y) & Range.dom(z)), lambda x, y, z: y == z or x == 1),
]


@pytest.mark.parametrize(("allowed", "holds"), RULES)
@pytest.mark.parametrize("learning", ["on", "off"])
def test_rules_agree_with_brute_force(allowed, holds, learning):
    model = arcwise.Model()
    x, y, z = model.int_vars(3, -2, 2)
    model.post(arcwise.indexical(x, allowed(y, z)))
    assert found(model, [x, y, z], learning=learning) == points([range(-2, 3)] * 3, holds)


def test_a_rule_propagates_and_prints():
    model = arcwise.Model()
    x, y = model.int_var(0, 9, name="x"), model.int_var_of([1, 4], name="y")
    model.post(arcwise.indexical(x, Range.dom(y) + 2))
    assert arcwise.Engine(model).values(x) == [3, 6]
    assert any(line.startswith("x in") and "dom(y)" in line for line in model.indexicals())


def test_misuse():
    model = arcwise.Model()
    x = model.int_var(0, 3)
    for bad in (lambda: Term.min(x + 1), lambda: Range.single(x), lambda: arcwise.indexical(x, [1])):
        with pytest.raises(TypeError):
            bad()
    with pytest.raises(ValueError, match="positive"):
        Term.val(x) // 0
    with pytest.raises(arcwise.ArcwiseError, match="another model"):
        model.post(arcwise.indexical(x, Range.dom(arcwise.Model().bool_var())))
