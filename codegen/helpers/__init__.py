"""Functions that some language lacks, each written once on graph nodes. Importing this fills `graph.HELPERS`."""

from . import elementary, gamma, normal

__all__ = ["elementary", "gamma", "normal"]
