"""The options of free search, and the portfolio of a distributed one."""

import arcwise
import arcwise.distributed
import pytest
from dask.distributed import Client, LocalCluster


def pentagons(count=40):
    """The least cover of their edges, which only cores and cuts prove."""
    model = arcwise.Model()
    nodes = model.bool_vars((count, 5))
    model.post(row[i] + row[i - 1] >= 1 for row in nodes for i in range(5))
    model.minimize(nodes.sum())
    return model, nodes


def test_subsolvers_can_be_left_out():
    model, _ = pentagons()
    assert model.run(without=["annealing", "relaxation"], memory_limit="2G").verdict == "optimal"
    assert model.run(without="cores,relaxation", time_limit=0.2).verdict != "optimal"
    with pytest.raises(ValueError, match="not one of"):
        model.run(without=["luck"])


def test_presolve_changes_no_answer():
    model, nodes = pentagons(2)
    copy = model.int_var(0, 9)
    model.post(copy == 3 * nodes[0, 0] + 1)
    for presolve in ("auto", "on", "off"):
        best = model.run(presolve=presolve).solution
        assert (best.objective, best[copy]) == (6, 3 * best[nodes[0, 0]] + 1)


def test_a_repeatable_run_yields_the_same():
    model, nodes = pentagons()
    first, second = (
        [found.values(nodes).tolist() for found in model.solutions(threads=3, repeatable=True)] for _ in "12"
    )
    assert first == second


def test_neighbourhoods_of_the_models_own():
    model, nodes = pentagons()
    # This branching alone would never end.
    model.branch(nodes.flat)
    model.relax_and_reconstruct(nodes, 80)
    assert model.copy().run().objective == 120
    with pytest.raises(ValueError, match="percentage"):
        model.relax_and_reconstruct(nodes, 101)


def test_dask_makes_a_proof_that_needs_cores(tmp_path):
    model, _ = pentagons(300)
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    scheduler = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, scheduler_kwargs=scheduler, **local)
    with cluster, Client(cluster) as client:
        result = arcwise.distributed.solve(model, client.get_executor(), checkpoint=tmp_path / "progress")
    assert (result.verdict, result.objective) == ("optimal", 900)
