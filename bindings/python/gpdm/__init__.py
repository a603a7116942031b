"""Elliptic PDEs and eigenproblems on a manifold with boundary that is known only as a cloud of points."""

from ._cloud import Cloud, Context
from ._declarations import Status
from ._library import Error, ResultWarning, version
from ._operator import Operator
from ._problem import DIRICHLET, NEUMANN, Problem, eigensolve, solve

__all__ = [
    "DIRICHLET",
    "NEUMANN",
    "Cloud",
    "Context",
    "Error",
    "Operator",
    "Problem",
    "ResultWarning",
    "Status",
    "eigensolve",
    "solve",
    "version",
]
