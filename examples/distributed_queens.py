"""Counts the ways to place N queens, on a process pool or on a local Dask cluster."""

import argparse

import arcwise
from arcwise import distributed


def queens(size: int) -> arcwise.Model:
    model = arcwise.Model()
    rows = model.int_vars(size, 0, size - 1)
    for slope in (-1, 0, 1):
        model.post(arcwise.all_different(row + slope * column for column, row in enumerate(rows)))
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", type=int, nargs="?", default=10)
    parser.add_argument("--dask-workers", type=int, help="needs `pip install dask[distributed]`")
    parser.add_argument("--checkpoint", help="a file to save to, and to resume from if it exists")
    arguments = parser.parse_args()
    if arguments.size < 1 or (arguments.dask_workers is not None and arguments.dask_workers < 1):
        parser.error("the size and the number of workers must be positive")

    model, saving = queens(arguments.size), {"checkpoint": arguments.checkpoint, "checkpoint_interval": 5}
    if arguments.dask_workers is None:
        print(distributed.count(model, **saving))
        return

    from dask.distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=arguments.dask_workers,
        threads_per_worker=1,
        host="127.0.0.1",
        # Without an address, the status servers of older versions of Dask listen on all interfaces.
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )
    with cluster, Client(cluster) as client:
        print(distributed.count(model, client.get_executor(), **saving))


# Workers import this file too.
if __name__ == "__main__":
    main()
