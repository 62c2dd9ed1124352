"""From CPMpy's expressions to Arcwise's. They come with partial functions made safe, and with no global constraint
below the top level.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from cpmpy.expressions.core import BoolVal, Expression
from cpmpy.expressions.globalconstraints import DirectConstraint
from cpmpy.expressions.globalfunctions import FloatSum
from cpmpy.expressions.utils import STAR, get_bounds
from cpmpy.expressions.variables import _NumVarImpl

import arcwise

from ._constraints import Constraint
from ._expressions import term
from ._nodes import integer, ranges_of

Translator = Callable[..., Any]


def _truth(value: Any) -> Any:
    return value if isinstance(value, (arcwise.Condition, arcwise.Var)) else value != 0


def _number(value: Any) -> Any:
    """A number or a condition as an expression."""
    return arcwise.total([value])


def _with_ends(make: Translator, arity: int) -> Translator:
    """A scheduling constraint, which may have the ends of its tasks as a third argument."""

    def translate(starts: Any, durations: Any, *rest: Any) -> Any:
        if 2 + len(rest) == arity:
            return make(starts, durations, *rest)
        ends = [
            arcwise.total([start, duration]) == end
            for start, duration, end in zip(starts, durations, rest[0])
        ]
        return [make(starts, durations, *rest[1:]), ends]

    return translate


def _optional_tasks(read: Translator, item: Any) -> Any:
    """Optional tasks on a resource or on a machine. Nothing is asked of an absent one, not even a duration of 0 or more."""
    starts, durations, *rest, present = read(item.args)
    present = [arcwise.all_of([_truth(own)]) for own in present]
    durations, besides = list(map(_number, durations)), []
    is_cumulative = item.name == "cumulative_optional"
    if len(rest) == (3 if is_cumulative else 1):
        for is_present, start, duration, end in zip(present, starts, durations, rest.pop(0)):
            besides.append(is_present.implies(start + duration == end))
    for place, given in enumerate(item.args[1]):
        if get_bounds(given)[0] < 0:
            besides.append(present[place].implies(durations[place] >= 0))
            durations[place] = arcwise.max_of([durations[place], 0])
    if is_cumulative:
        demands, capacity = rest
        return [arcwise.optional_cumulative(starts, durations, demands, present, capacity), besides]
    return [arcwise.optional_disjunctive(starts, durations, present), besides]


def _regular(read: Translator, item: Any) -> Constraint:
    """The states may have any names, and the symbols be any integers."""
    xs, (transitions, start, accepting) = read(item.args[0]), item.args[1:]
    numbers = {start: 1}
    steps = []
    for source, value, target in transitions:
        first = numbers.setdefault(source, len(numbers) + 1)
        steps.append((first, integer(value), numbers.setdefault(target, len(numbers) + 1)))
    final = ranges_of(numbers[state] for state in accepting if state in numbers)
    return Constraint("automaton", [list(map(term, xs)), len(numbers), 1, final, tuple(steps)])


def _mdd(read: Translator, item: Any) -> Constraint:
    """Numbers the nodes that the root reaches, a level at a time. Node 0 is the terminal."""
    xs = read(item.args[0])
    layer, levels, steps = {item.root_node: 1}, [1], []
    for level in range(1, len(xs) + 1):
        below: dict[Any, int] = {}
        for node, number in layer.items():
            for value, target in item.mapping.get(node, {}).items():
                if level < len(xs) and target not in below:
                    levels.append(level + 1)
                    below[target] = len(levels)
                steps.append((number, integer(value), below.get(target, 0)))
        layer = below
    return Constraint("mdd", [list(map(term, xs)), tuple(levels), tuple(steps)])


def _on_numbers(function: Translator) -> Translator:
    """Conditions have no order here and a Boolean has no square, so each operand becomes a number first."""
    return lambda *operands: function(*map(_number, operands))


def _element(xs: Any, index: Any) -> Any:
    return arcwise.array(xs)[_number(index)]


OPERATORS: dict[str, Translator] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": _on_numbers(operator.lt),
    "<=": _on_numbers(operator.le),
    ">": _on_numbers(operator.gt),
    ">=": _on_numbers(operator.ge),
    "and": lambda *parts: arcwise.all_of(map(_truth, parts)),
    "or": lambda *parts: arcwise.any_of(map(_truth, parts)),
    "not": lambda a: ~arcwise.all_of([_truth(a)]),
    "->": lambda a, b: arcwise.all_of([_truth(a)]).implies(_truth(b)),
    "sum": lambda *xs: arcwise.total(xs),
    "wsum": lambda weights, xs: arcwise.total(map(operator.mul, weights, xs)),
    "sub": operator.sub,
    "-": operator.neg,
}
EXPRESSIONS: dict[str, Translator] = {
    "min": lambda *xs: arcwise.min_of(xs),
    "max": lambda *xs: arcwise.max_of(xs),
    "abs": _on_numbers(abs),
    "mul": _on_numbers(operator.mul),
    "pow": _on_numbers(operator.pow),
    "element": _element,
}
# Functions that are constraints here, each with its result as the last argument.
RELATIONS: dict[str, Translator] = {
    "div": arcwise.div,
    "mod": arcwise.rem,
    "count": arcwise.count,
    "among": arcwise.among,
    "nvalue": lambda *xs: arcwise.nvalue(xs[:-1], xs[-1]),
}
FUNCTIONS = [*EXPRESSIONS, *RELATIONS]
GLOBALS: dict[str, Translator] = {
    "alldifferent": lambda *xs: arcwise.all_different(xs, strength="bounds"),
    "alldifferent_except_n": arcwise.all_different_except,
    "alldifferent_except_0": arcwise.all_different_except,
    "circuit": lambda *xs: arcwise.circuit(xs),
    "inverse": arcwise.inverse,
    "table": arcwise.table,
    "short_table": arcwise.table,
    "negative_table": lambda xs, rows: arcwise.table(xs, arcwise.Table(rows, forbidden=True)),
    "indomain": lambda x, values: _number(x).is_in(values),
    "xor": lambda *parts: arcwise.xor(map(_truth, parts)),
    "cumulative": _with_ends(arcwise.cumulative, 4),
    "no_overlap": _with_ends(arcwise.disjunctive, 2),
    "gcc": lambda xs, values, counts: arcwise.global_cardinality(xs, zip(values, counts)),
    "precedence": lambda xs, chain: [arcwise.value_precede(a, b, xs) for a, b in zip(chain, chain[1:])],
    "increasing": lambda *xs: arcwise.increasing(xs),
    "lex_less": arcwise.lex_less,
    "lex_lesseq": arcwise.lex_at_most,
}

# These need more than their translated arguments. Each gets the function that translates those, and the constraint.
ITEM_GLOBALS: dict[str, Translator] = {
    "cumulative_optional": _optional_tasks,
    "no_overlap_optional": _optional_tasks,
    "regular": _regular,
    "mdd": _mdd,
}
SUPPORTED_GLOBALS = frozenset({*GLOBALS, *ITEM_GLOBALS})


class Translation:
    def __init__(self, model: arcwise.Model, variable: Callable[[Any], Any]) -> None:
        self.model, self.variable = model, variable
        # How many variables it has added for the results of functions.
        self.results = 0

    def expression(self, item: Any) -> Any:
        if isinstance(item, _NumVarImpl):
            return self.variable(item)
        if isinstance(item, BoolVal):
            return bool(item.value())
        if isinstance(item, np.ndarray) and item.dtype.kind in "iu":
            return item
        if isinstance(item, (list, tuple, np.ndarray)):
            return [self.expression(part) for part in item]
        if isinstance(item, (float, np.floating)):
            return item
        if isinstance(item, FloatSum):
            return arcwise.total([*map(operator.mul, item.coeffs, self.expression(item.vars)), item.const])
        if not isinstance(item, Expression):
            return (
                None
                if isinstance(item, str) and item == STAR
                else operator.index(bool(item) if isinstance(item, np.bool_) else item)
            )
        arguments = self.expression(item.args)
        if item.name in RELATIONS:
            self.results += 1
            result = self.model.int_var(*map(int, get_bounds(item)))
            self.model.post(RELATIONS[item.name](*arguments, result))
            return result
        translate = OPERATORS.get(item.name) or EXPRESSIONS.get(item.name)
        if translate is None:
            raise NotImplementedError(f"Arcwise cannot translate {item}")
        return translate(*arguments)

    def constraint(self, item: Any) -> Any:
        if isinstance(item, DirectConstraint):
            return getattr(arcwise, item.name)(*self.expression(item.args))
        if isinstance(item, _NumVarImpl) or item.name not in SUPPORTED_GLOBALS:
            return _truth(self.expression(item))
        if item.name in ITEM_GLOBALS:
            return ITEM_GLOBALS[item.name](self.expression, item)
        arguments, besides = self.expression(item.args), []
        if getattr(item, "closed", False):
            besides = [_number(x).is_in(arguments[1]) for x in arguments[0]]
        return [GLOBALS[item.name](*arguments), besides]
