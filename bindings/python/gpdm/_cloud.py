"""Contexts and clouds."""

import json
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, Refused, array, columns, field
from ._library import Handle, call, callback, fetch

Option = str | int | float


class Communicator(Protocol):
    """An mpi4py communicator."""

    def py2f(self) -> int: ...


class Context(Handle):
    """One process, or the ranks of an mpi4py communicator.

    `progress(stage, fraction)` is called during long calls, and cancels by raising an exception.
    """

    def __init__(self, comm: Communicator | None = None, progress: Callable[[str, float], object] | None = None):
        if comm is None:
            super().__init__("context_create")
        else:
            super().__init__("context_create_mpi", comm.py2f())
        self._callback = callback(progress)
        call("context_set_progress", self, self._callback, None)
        self.rank: int
        self.size: int
        self.rank, self.size = fetch("context_get_rank", self)


class Cloud(Handle):
    """The points of a manifold, one in each row, with optional boundary tags, cells, normals, conormals and options."""

    def __init__(
        self,
        points: ArrayLike,
        *,
        context: Context | None = None,
        boundary: ArrayLike | None = None,
        cells: ArrayLike | None = None,
        normals: ArrayLike | None = None,
        conormals: ArrayLike | None = None,
        **options: Option,
    ) -> None:
        # Every object keeps its context, because the library holds a pointer to that context's callback.
        self._context = context or Context()
        points = array("points", points, ("count", "ambient_dim"))
        super().__init__("cloud_create", self._context, *points.shape, points)
        self.count: int
        self.ambient_dim: int
        self.count, self.ambient_dim = fetch("cloud_get_size", self)
        self._cell_count = 0
        self.set_options(**options)
        if cells is not None:
            self.set_cells(cells)
        if normals is not None:
            self.set_normals(normals)
        if boundary is not None:
            self.set_boundary(boundary)
        if conormals is not None:
            self.set_conormals(conormals)

    def set_options(self, **options: Option) -> None:
        """Sets `weld`; or `dimension` or `threads`, for the cloud's own calls and as the default of its problems."""
        for key, value in options.items():
            call("cloud_set_option", self, key, str(value))

    def set_boundary(self, tags: ArrayLike) -> None:
        """Tags each point: 0 or False inside, and a positive number for each part of the boundary."""
        call("cloud_set_boundary", self, array("boundary", tags, (self.count,), dtype=np.int32))

    def set_cells(self, cells: ArrayLike) -> None:
        """Gives the cloud a mesh: a segment, polygon or solid in each row, as point numbers from 0."""
        cells = array("cells", cells, ("cells", "corners"), dtype=np.int64)
        call("cloud_set_cells", self, *cells.shape, cells, 0)
        self._cell_count = len(cells)

    def set_facets(self, facets: ArrayLike, tags: ArrayLike) -> None:
        """Tags the boundary by facets of the cells, one in each row, in place of the tags of the points.

        `tags` is a positive number for each, or for all. A facet that is listed again takes the later tag.
        """
        facets = array("facets", facets, ("facets", "corners"), dtype=np.int64)
        tags = array("tags", tags, (len(facets),), (), dtype=np.int32)
        call("cloud_set_facets", self, *facets.shape, facets, np.full(len(facets), tags) if tags.ndim == 0 else tags, 0)

    def set_normals(self, normals: ArrayLike) -> None:
        """Supplies the normals of a surface in space, one in each row, which keep apart sheets that touch."""
        call("cloud_set_normals", self, array("normals", normals, (self.count, self.ambient_dim)))

    def set_conormals(self, conormals: ArrayLike) -> None:
        """Supplies outward conormals, one in each row. A zero row leaves that one to be estimated."""
        call("cloud_set_conormals", self, array("conormals", conormals, (self.count, self.ambient_dim)))

    def detect_boundary(self) -> None:
        """Finds the boundary and tags it with 1."""
        call("cloud_detect_boundary", self)

    def number_boundary(self) -> int:
        """Tags the separate parts of the boundary 1, 2, ..., and returns their number."""
        return int(fetch("cloud_number_boundary", self)[0])

    def boundary(self) -> NDArray[np.int32]:
        """The tags. With none set, they come from the cells, or else from detection."""
        tags = np.empty(self.count, np.int32)
        call("cloud_get_boundary", self, tags)
        return tags

    def cells(self) -> NDArray[np.int64]:
        """The cells, given or rebuilt, one in each row as `set_cells` takes them. Each is on one rank."""
        cells = np.empty(fetch("cloud_get_cells_size", self), np.int64)
        call("cloud_get_cells", self, 0, cells)
        return cells

    def weights(self) -> Floats:
        """Quadrature weights: `weights @ u` approximates the integral of u."""
        return self._fill("cloud_get_weights", self.count)

    def boundary_weights(self) -> Floats:
        """Quadrature weights for the boundary, 0 inside."""
        return self._fill("cloud_get_boundary_weights", self.count)

    def dimension(self) -> int:
        """The dimension of the manifold: that of the option or the cells, or else the estimate."""
        return int(fetch("cloud_get_dimension", self)[0])

    def distance(self, sources: ArrayLike) -> Floats:
        """The geodesic distance from the nearest of some points, given by their numbers or by a boolean mask.

        It is infinite on a piece of the manifold that has none. Across ranks, pass numbers as for `set_cells`.
        """
        if self._context.size == 1 and np.shape(sources) == (self.count,) and np.asarray(sources).dtype == bool:
            sources = np.flatnonzero(sources)
        numbers = array("sources", sources, ("sources",), (), dtype=np.int64)
        if np.asarray(sources).dtype == bool:
            numbers = Refused.because(f"a mask of sources needs one process and the shape ({self.count},)")
        return self._fill("cloud_distance", self.count, numbers.size, numbers, 0)

    def boundary_distance(self, tag: int = 0) -> Floats:
        """The geodesic distance from the boundary with a tag, or from all of it."""
        return self._fill("cloud_boundary_distance", self.count, tag)

    def frames(self) -> Floats:
        """Orthonormal tangents, with the shape (count, dimension, ambient_dim)."""
        return self._fill("cloud_get_frames", (self.count, self.dimension(), self.ambient_dim))

    def normals(self) -> Floats:
        """Unit normals of a surface in space or a plane curve, all to one side: the outside of a closed piece."""
        return self._fill("cloud_get_normals", (self.count, self.ambient_dim))

    def mean_curvature(self) -> Floats:
        """The mean of the principal curvatures, which is 1/r on a sphere."""
        return self._fill("cloud_get_mean_curvature", self.count)

    def gaussian_curvature(self) -> Floats:
        """The Gaussian curvature of a surface."""
        return self._fill("cloud_get_gaussian_curvature", self.count)

    def sampling_density(self) -> Floats:
        """An estimate of the probability density that the points were drawn from. Copies count as separate draws."""
        return self._fill("cloud_get_sampling_density", self.count)

    def gradient(self, u: ArrayLike) -> Floats:
        """The tangential gradient of u, one vector in each row. Columns of u stay on the last axis."""
        (fields,), width = columns(self.count, u=u)
        if width is None:
            return self._fill("cloud_gradient", (self.count, self.ambient_dim), fields)
        vectors = self._fill("cloud_gradient_columns", (width, self.count, self.ambient_dim), width, fields)
        return np.moveaxis(vectors, 0, -1)

    def divergence(self, field: ArrayLike) -> Floats:
        """The divergence along the manifold of a field with one vector in each row."""
        return self._fill("cloud_divergence", self.count, array("field", field, (self.count, self.ambient_dim)))

    def normal_derivative(self, u: ArrayLike) -> Floats:
        """The outward normal derivative of u, 0 inside."""
        return self._fill("cloud_normal_derivative", self.count, field("u", u, self.count))

    def interpolate(self, u: ArrayLike, targets: ArrayLike) -> Floats:
        """u, of shape (count,) or (count, columns), at other points of the manifold, one in each row."""
        (fields,), width = columns(self.count, u=u)
        targets = array("targets", targets, ("targets", self.ambient_dim))
        shape = (1 if width is None else width, len(targets))
        values = self._fill("cloud_interpolate", shape, shape[0], fields, len(targets), targets)
        return values.ravel() if width is None else values.T

    def report(self) -> dict[str, Any]:
        """The cloud's size, dimension, spacing, pieces, boundary and warnings."""
        return dict(json.loads(fetch("cloud_get_report", self)[0]))
