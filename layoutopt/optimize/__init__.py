"""Searches for positions and yaw: a file for each algorithm, and the plans that chain them."""

from layoutopt.optimize.api import Interrupted, compare, optimize_design
from layoutopt.optimize.runtime.runner import Checkpoint, Progress
from layoutopt.optimize.search import Search

__all__ = ["Checkpoint", "Interrupted", "Progress", "Search", "compare", "optimize_design"]
