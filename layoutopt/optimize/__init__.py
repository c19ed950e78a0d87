"""Searches for positions and yaw: a file for each algorithm, and the plans that chain them."""

from layoutopt.optimize.runner import Checkpoint, Progress
from layoutopt.optimize.search import Search
from layoutopt.optimize.strategies import Interrupted, compare, optimize_design

__all__ = ["Checkpoint", "Interrupted", "Progress", "Search", "compare", "optimize_design"]
