"""Small random CP-SAT models, with constraints of every kind, and what a solver makes of them."""

import random

from ortools.sat.python import cp_model


class Builder:
    def __init__(self, seed):
        self.rng, self.model = random.Random(seed), cp_model.CpModel()
        self.made = {}

    def boolean(self):
        """One of four, which is made when it is first used, so that it multiplies no solutions before."""
        name = f"b{self.rng.randrange(4)}"
        if name not in self.made:
            self.made[name] = self.model.new_bool_var(name)
        return self.made[name]

    def integer(self):
        name = f"x{self.rng.randrange(3)}"
        if name not in self.made:
            values = [value for value in range(-2, 4) if self.rng.random() < 0.7] or [1]
            self.made[name] = self.model.new_int_var_from_domain(cp_model.Domain.from_values(values), name)
        return self.made[name]

    def variable(self):
        return self.rng.choice([self.boolean, self.integer])()

    def some(self, make, least=0, most=3):
        return [make() for _ in range(self.rng.randint(least, most))]

    def number(self, lo=-2, hi=3):
        return self.rng.randint(lo, hi)

    def literal(self):
        variable = self.boolean()
        return self.rng.choice([variable, variable, ~variable, ~variable, self.model.new_constant(1)])

    def affine(self):
        if self.rng.random() < 0.15:
            return self.number()
        return self.rng.choice([1, 1, 1, -1, 2]) * self.integer() + self.rng.choice([0, 0, 1, -1])

    def amount(self, least=0):
        """An expression that is never below `least`."""
        if self.rng.random() < 0.5:
            return self.number(least, least + 2)
        return least + (self.boolean() if self.rng.random() < 0.5 else self.integer() + 2)

    def sum(self):
        terms = self.some(lambda: self.number() * self.variable(), 1)
        return cp_model.LinearExpr.sum(terms) + self.number()

    def interval(self):
        start, size = self.affine(), self.amount()
        end = start + size if isinstance(size, int) or isinstance(start, int) else self.affine()
        if self.rng.random() < 0.5:
            return self.model.new_interval_var(start, size, end, "")
        present = self.literal()
        if self.rng.random() < 0.3 and not isinstance(size, int):
            self.model.add(size == self.number(0, 2)).only_enforce_if(present)
        return self.model.new_optional_interval_var(start, size, end, present, "")

    def arcs(self, has_depot):
        nodes = self.number(2, 3)
        ends = {(node, (node + 1) % nodes) for node in range(nodes)}
        ends |= set(self.some(lambda: (self.number(0, nodes - 1), self.number(0, nodes - 1)), 0, 4))
        ends = sorted(ends - {(0, 0)} if has_depot else ends)
        ends += [arc for arc in ends[:2] if arc[0] != arc[1] and self.rng.random() < 0.2]
        return [
            (*arc, self.literal() if self.rng.random() < 0.2 else self.model.new_bool_var("")) for arc in ends
        ]

    def linear(self):
        ranges = [[cp_model.INT_MIN, -2], [-1, 0], [2, 2], [4, cp_model.INT_MAX], [1, 1]]
        domain = cp_model.Domain.from_intervals(self.rng.sample(ranges, self.number(1, 4)))
        return self.model.add_linear_expression_in_domain(self.sum(), domain)

    def table(self):
        columns = self.some(self.affine, 1)
        rows = self.some(lambda: [self.number(-1, 2) for _ in columns], 0, 12)
        post = self.rng.choice([self.model.add_allowed_assignments, self.model.add_forbidden_assignments])
        return post(columns, rows)

    def automaton(self):
        states = [-7, 0, 40]
        steps = [(state, label, self.rng.choice(states)) for state in states for label in range(-1, 3)]
        accepting = self.rng.sample([*states, 5], 2)
        return self.model.add_automaton(self.some(self.affine, 1), -7, accepting, self.rng.sample(steps, 9))

    def inverse(self):
        count = self.number(1, 2)
        return self.model.add_inverse(*(self.some(self.variable, count, count) for _ in range(2)))

    def reservoir(self):
        times = self.some(self.affine, 1)
        limits = self.number(-2, 0), self.number(0, 3)
        if self.rng.random() < 0.5:
            changes = [self.rng.choice([self.number, self.affine])() for _ in times]
            return self.model.add_reservoir_constraint(times, changes, *limits)
        # CP-SAT aborts on some changes that are both variable and optional.
        changes, active = [self.number() for _ in times], [self.literal() for _ in times]
        return self.model.add_reservoir_constraint_with_active(times, changes, active, *limits)

    def cumulative(self):
        intervals = self.some(self.interval)
        return self.model.add_cumulative(intervals, [self.amount() for _ in intervals], self.amount())

    def no_overlap_2d(self):
        xs = self.some(self.interval, 1, 2)
        return self.model.add_no_overlap_2d(xs, [self.interval() for _ in xs])


KINDS = {
    "bool_or": lambda b: b.model.add_bool_or(b.some(b.literal)),
    "bool_and": lambda b: b.model.add_bool_and(b.some(b.literal)),
    "at_most_one": lambda b: b.model.add_at_most_one(b.some(b.literal)),
    "exactly_one": lambda b: b.model.add_exactly_one(b.some(b.literal)),
    "bool_xor": lambda b: b.model.add_bool_xor(b.some(b.literal)),
    "linear": Builder.linear,
    "all_diff": lambda b: b.model.add_all_different(b.some(b.affine)),
    "max": lambda b: b.model.add_max_equality(b.affine(), b.some(b.sum, 1)),
    "min": lambda b: b.model.add_min_equality(b.affine(), b.some(b.affine, 1)),
    "abs": lambda b: b.model.add_abs_equality(b.affine(), b.sum()),
    "int_prod": lambda b: b.model.add_multiplication_equality(b.affine(), b.some(b.affine, 1)),
    "int_div": lambda b: b.model.add_division_equality(
        b.affine(), b.affine(), b.rng.choice([1, -1]) * b.amount(1)
    ),
    "int_mod": lambda b: b.model.add_modulo_equality(b.affine(), b.affine(), b.amount(1)),
    "element": lambda b: b.model.add_element(b.integer() + b.number(0, 1), b.some(b.affine, 1), b.affine()),
    "table": Builder.table,
    "automaton": Builder.automaton,
    "inverse": Builder.inverse,
    "circuit": lambda b: b.model.add_circuit(b.arcs(has_depot=False)),
    "routes": lambda b: b.model.add_multiple_circuit(b.arcs(has_depot=True)),
    "reservoir": Builder.reservoir,
    "no_overlap": lambda b: b.model.add_no_overlap(b.some(b.interval)),
    "cumulative": Builder.cumulative,
    "no_overlap_2d": Builder.no_overlap_2d,
}


def random_model(kind, seed, enforcement=lambda literals: literals):
    """A model with a constraint of this kind, and its enforcement literals, which it has half the time.

    With another `enforcement` it has the same variables. It may be invalid.
    """
    builder = Builder(f"{kind} {seed}")
    constraint, false = KINDS[kind](builder), builder.model.new_constant(0)
    literals = builder.some(builder.literal, 1, 2) if seed % 2 else []
    if used := [false if literal is False else literal for literal in enforcement(literals)]:
        constraint.only_enforce_if(used)
    return builder.model, literals


class Collector(cp_model.CpSolverSolutionCallback):
    def __init__(self, count):
        super().__init__()
        self.count, self.found = count, []

    def on_solution_callback(self):
        self.found.append(tuple(self.SolutionIntegerValue(index) for index in range(self.count)))


def all_solutions(solver, model):
    """The status, and each solution as often as it came."""
    collector = Collector(len(model.proto.variables))
    solver.parameters.enumerate_all_solutions = True
    solver.parameters.num_workers = 1
    return solver.solve(model, collector), sorted(collector.found)


def solutions_by_cp_sat(kind, seed):
    """All solutions of a valid random model.

    CP-SAT 9.15 misses solutions of an enforced int_div. So it gets each constraint once with no enforcement and once
    switched off, and the literals choose between the two sets of solutions. Its presolve is off, since with that it
    finds wrong solutions of some int_mod constraints, and then aborts.
    """
    plain, literals = random_model(kind, seed, lambda _: [])

    def solutions(model):
        solver = cp_model.CpSolver()
        solver.parameters.cp_model_presolve = False
        return all_solutions(solver, model)[1]

    def is_enforced(values):
        return all(values[own.index] if own.index >= 0 else not values[~own.index] for own in literals)

    found = {values for values in solutions(plain) if is_enforced(values)}
    if literals:
        switched_off, _ = random_model(kind, seed, lambda _: [False])
        found |= {values for values in solutions(switched_off) if not is_enforced(values)}
    return sorted(found)
