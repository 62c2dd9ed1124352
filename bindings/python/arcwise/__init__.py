"""A parallel arc-consistency engine and finite-domain constraint solver.

Build a Model, then iterate over its solutions, or propagate it step by step with an Engine.
"""

from ._native import *
