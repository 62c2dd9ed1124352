"""Fills a square with random pipes that join up. Two tables, each built once, say which tiles may be neighbours."""

import argparse

import arcwise

# The sides at which each tile has a pipe.
TILES = {
    " ": "", "─": "EW", "│": "NS", "┌": "ES", "┐": "SW", "└": "NE", "┘": "NW",
    "├": "NES", "┤": "NSW", "┬": "ESW", "┴": "NEW", "┼": "NESW",
}  # fmt: skip

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("size", type=int, nargs="?", default=20)
parser.add_argument("--seed", type=int, default=0)
arguments = parser.parse_args()
if arguments.size < 1 or arguments.seed < 0:
    parser.error("the size must be positive, and the seed cannot be negative")


def joining(side: str, opposite: str) -> arcwise.Table:
    tiles = list(enumerate(TILES.values()))
    return arcwise.Table(
        (a, b) for a, first in tiles for b, second in tiles if (side in first) == (opposite in second)
    )


model = arcwise.Model()
grid = model.int_vars((arguments.size, arguments.size), 0, len(TILES) - 1)
beside, below = joining("E", "W"), joining("S", "N")
model.post(arcwise.table(pair, beside) for pair in zip(grid[:, :-1].flat, grid[:, 1:].flat))
model.post(arcwise.table(pair, below) for pair in zip(grid[:-1].flat, grid[1:].flat))
model.branch(grid, "input_order", "indomain_random")

solution = model.solve(seed=arguments.seed)
assert solution is not None, "blank tiles alone would do"
pictures = list(TILES)
for row in solution[grid]:
    print("".join(pictures[tile] for tile in row))
