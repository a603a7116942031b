"""Problems, and the solves that take one call."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, Shape, array
from ._cloud import Cloud, Option
from ._declarations import Status
from ._library import Error, Handle, call
from ._operator import Operator

DIRICHLET = (0.0, 1.0)
NEUMANN = (1.0, 0.0)

Conditions = Mapping[int, tuple[float, float]] | tuple[ArrayLike, ArrayLike]

# The numbers of axes that the value at one point or cell may have.
AXES = {"drift": [1], "diffusion": [2], "conductivity": [0, 2]}
COEFFICIENTS = {"kappa", "conductivity", "capacity", "reaction", "drift", "diffusion", "beta1", "beta2"}
# The keywords of the one-call solves that only a cloud takes.
OF_CLOUD = ("context", "boundary", "cells", "normals", "conormals", "weld")


class Problem(Handle):
    """L u = div(κ∇u) + B·∇u + ½C:∇∇u − a u on a cloud, with β1 ∂u/∂ν + β2 u = g on its boundary.

    `conditions` maps each tag to its (β1, β2), or is one such pair for the whole boundary. The other keywords are
    coefficients (`kappa`, `conductivity`, `capacity`, `reaction`, `drift`, `diffusion`) and options.
    """

    def __init__(self, cloud: Cloud, conditions: Conditions | None = None, **settings: Any) -> None:
        super().__init__("problem_create", cloud)
        self._cloud, self._context = cloud, cloud._context
        self._coefficients: set[str] = set()
        if isinstance(conditions, Mapping):
            for tag, (beta1, beta2) in sorted(conditions.items()):
                self.set_condition(tag, beta1, beta2)
        elif conditions is not None:
            beta1s, beta2s = conditions
            self.set_coefficients(beta1=beta1s, beta2=beta2s)
        self.set_coefficients(**{key: value for key, value in settings.items() if key in COEFFICIENTS})
        self.set_options(**{key: value for key, value in settings.items() if key not in COEFFICIENTS})

    def set_options(self, **options: Option) -> None:
        """Sets options by name; "auto" restores a default."""
        for key, value in options.items():
            call("problem_set_option", self, key, str(value))

    def set_coefficients(self, **coefficients: ArrayLike) -> None:
        """Sets coefficients, each as one point's value or with a first axis over the points."""
        for name, given in coefficients.items():
            # The library refuses an unknown name, and suggests the right one.
            values = self._values(name, given if name in COEFFICIENTS else 0, self._cloud.count)
            call("problem_set_coefficient", self, name, values.size, values)
            self._coefficients.add(name)

    def set_cell_coefficients(self, **coefficients: ArrayLike) -> None:
        """Sets `kappa`, `conductivity`, `capacity`, `reaction`, `drift` or `source`, with a first axis over the cells.

        `source` is the q in L u + q = f and c ∂u/∂t = L u + q + s.
        """
        for name, given in coefficients.items():
            values = self._values(name, given, self._cloud._cell_count or "cells")
            call("problem_set_cell_coefficient", self, name, values.size, values)

    def _values(self, name: str, given: ArrayLike, count: int | str) -> Floats:
        singles: list[Shape] = [(self._cloud.ambient_dim,) * axes for axes in AXES.get(name, [0])]
        values = array(name, given, *(shape for single in singles for shape in ((count, *single), single)))
        # The library would take a constant matrix with as many entries as there are items for one number each.
        if name == "conductivity" and values.ndim == 2 and values.size == count:
            return np.tile(values, (values.size, 1))
        return values

    def set_periodic(self, pairs: ArrayLike) -> None:
        """Gives the two points of each row one value. The facets that the pairs map onto each other are no boundary."""
        pairs = array("pairs", pairs, ("pairs", 2), dtype=np.int64)
        call("problem_set_periodic", self, len(pairs), pairs, 0)

    def set_condition(self, tag: int, beta1: float, beta2: float) -> None:
        """Imposes β1 ∂u/∂ν + β2 u = g at the points with this tag."""
        if self._coefficients >= {"beta1", "beta2"}:
            raise Error(f"the condition on the whole boundary would override that of tag {tag}", Status.ARGUMENT)
        call("problem_set_condition", self, tag, beta1, beta2)

    def assemble(self) -> Operator:
        """Discretizes the problem on its cloud as that is now."""
        return Operator(self, self._context)


def assemble(points: ArrayLike, conditions: Conditions | None, settings: dict[str, Any]) -> Operator:
    of_cloud = {key: settings.pop(key) for key in OF_CLOUD if key in settings}
    with Cloud(points, **of_cloud) as cloud:
        if conditions is None or conditions is DIRICHLET:
            # The default pair must not hide coefficients of the same name, nor be called unused on a closed manifold.
            is_known = cloud._context.size == 1 and of_cloud.keys() & {"boundary", "cells"}
            is_closed = conditions is None and is_known and not cloud.boundary().any()
            conditions = {} if is_closed or settings.keys() & {"beta1", "beta2"} else DIRICHLET
        with Problem(cloud, conditions, **settings) as problem:
            return problem.assemble()


def solve(
    points: ArrayLike,
    f: ArrayLike | None = None,
    g: ArrayLike | None = None,
    conditions: Conditions | None = None,
    **settings: Any,
) -> Floats:
    """Solves L u = f with the boundary data g; by default, Poisson's equation with a Dirichlet condition.

    The keywords are those of `Cloud` and `Problem`.
    """
    with assemble(points, conditions, settings) as operator:
        return operator.solve(f, g)


def eigensolve(
    points: ArrayLike, pairs: int, conditions: Conditions | None = None, **settings: Any
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Eigenvalues and eigenvectors of L, as from `Operator.eigensolve`. The keywords are as for `solve`."""
    with assemble(points, conditions, settings) as operator:
        return operator.eigensolve(pairs)
