"""Random models have the same solutions in Arcwise and in CP-SAT. ARCWISE_SCALE=n runs n times as many."""

import os

import pytest
from arcwise import cp_sat
from ortools.sat.python import cp_model
from random_cp_models import KINDS, all_solutions, random_model, solutions_by_cp_sat

SEEDS = 20 * int(os.environ.get("ARCWISE_SCALE", "1"))


@pytest.mark.parametrize("kind", KINDS)
def test_the_solutions_and_an_optimum_are_the_same(kind):
    valid = 0
    for seed in range(SEEDS):
        model, _ = random_model(kind, seed)
        status, found = all_solutions(cp_sat.CpSolver(), model)
        if model.validate():
            assert status == cp_model.MODEL_INVALID
            continue
        valid += 1
        assert found == solutions_by_cp_sat(kind, seed), seed
        assert status == (cp_model.OPTIMAL if found else cp_model.INFEASIBLE), seed

        variables = [model.get_int_var_from_proto_index(index) for index in range(len(model.proto.variables))]
        weights = [
            ((7 * index + seed) % 5 - 2) * (0.3 if seed % 3 == 0 else 1) for index in range(len(variables))
        ]
        model.maximize(sum(weight * x for weight, x in zip(weights, variables)) + 1)
        solver = cp_sat.CpSolver()
        assert solver.solve(model) == status, seed
        if found:
            best = max(sum(weight * value for weight, value in zip(weights, values)) + 1 for values in found)
            assert solver.objective_value == solver.best_objective_bound == pytest.approx(best), seed
            assert tuple(map(solver.value, variables)) in found, seed
    assert valid >= SEEDS // 5
