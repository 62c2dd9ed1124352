"""Brute force, and small models that several tests use."""

import itertools

import arcwise


def found(model, xs, **options):
    xs = list(xs)
    return sorted(tuple(solution.values(xs)) for solution in model.solutions(**options))


def points(domains, holds):
    return [point for point in itertools.product(*domains) if holds(*point)]


def queens(size):
    model = arcwise.Model()
    rows = model.int_vars(size, 0, size - 1)
    for slope in (-1, 0, 1):
        model.post(arcwise.all_different(row + slope * column for column, row in enumerate(rows)))
    return model, rows


def golomb(size):
    model = arcwise.Model()
    marks = model.int_vars(size, 0, size * size)
    model.post([marks[0] == 0, *(a < b for a, b in zip(marks, marks[1:]))])
    model.post(arcwise.all_different(b - a for a, b in itertools.combinations(marks, 2)))
    model.minimize(marks[-1])
    return model, marks


def pigeons(model, holes):
    """Variables, and constraints on them that only a search of exponential length refutes."""
    xs = model.int_vars(holes + 1, 1, holes)
    return xs, [(a < b) | (a > b) for a, b in itertools.combinations(xs, 2)]


def unprovable():
    """A model that has a solution of objective 1 at once, and whose optimality cannot be proved in a lifetime."""
    model = arcwise.Model()
    cheat = model.bool_var()
    model.post(cheat | apart for apart in pigeons(model, 25)[1])
    model.branch([cheat], split="indomain_max")
    model.minimize(cheat)
    return model, cheat
