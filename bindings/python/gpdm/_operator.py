"""Assembled operators."""

import json
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from ._arrays import Floats, Refused, array, columns, field, optional
from ._callbacks import OfTimeAndU, OfU, nonlinearity, reactions
from ._cloud import Context
from ._library import Handle, call, fetch, warn


def copied(values: Floats) -> Floats:
    """For a call that works in place."""
    return values if isinstance(values, Refused) else values.copy()


def at_ends(
    s: ArrayLike | None, g: ArrayLike | None, s_end: ArrayLike | None, g_end: ArrayLike | None
) -> dict[str, ArrayLike | None]:
    return {"s": s, "s_end": s if s_end is None else s_end, "g": g, "g_end": g if g_end is None else g_end}


class Operator(Handle):
    """A discretized problem, from `Problem.assemble`. It keeps the set-up of its solvers between calls.

    Each new warning of its report is also issued as a `ResultWarning`.
    """

    def __init__(self, problem: Handle, context: Context) -> None:
        super().__init__("operator_assemble", problem)
        self._context = context
        self._warnings: list[str] = []
        self.count: int
        self.ambient_dim: int
        self.count, self.ambient_dim = fetch("operator_get_size", self)
        self._warn()

    def update(self, problem: Handle) -> None:
        """Becomes the operator of a problem on the same cloud, as it is now. In a loop that beats assembling anew."""
        call("operator_update", self, problem)
        self._warn()

    def solve(self, f: ArrayLike | None = None, g: ArrayLike | None = None, guess: ArrayLike | None = None) -> Floats:
        """Solves L u = f with the boundary data g. Each is a number, or has shape (count,) or (count, columns)."""
        fields, width = columns(self.count, f=f, g=g, guess=guess)
        shape = (1 if width is None else width, self.count)
        if guess is None:
            u = self._fill("operator_solve", shape, shape[0], *fields[:2])
        else:
            u = self._fill("operator_solve_from", shape, shape[0], *fields)
        self._warn()
        return u.ravel() if width is None else u.T

    def solve_nonlinear(self, f: OfU = None, g: OfU = None, *, kappa: OfU = None, guess: ArrayLike = 0.0) -> Floats:
        """Solves L u = f by damped Newton. Each of f, g and `kappa` is a field, or a function that gives one from u.

        `kappa` replaces the problem's κ or conductivity, and the operator keeps its final values.
        """
        u = copied(field("guess", guess, self.count))
        call("operator_solve_nonlinear", self, nonlinearity(self.count, f=f, g=g, kappa=kappa), None, u)
        self._warn()
        return u

    def solve_transposed(self, b: ArrayLike) -> Floats:
        """Solves `matrix().T @ z = b` for b and z at the points, of shape (count,) or (count, columns).

        At any unknowns that the scheme adds, b is zero and z is left out.
        """
        (fields,), width = columns(self.count, b=b)
        shape = (1 if width is None else width, self.count)
        z = self._fill("operator_solve_transposed", shape, shape[0], fields)
        self._warn()
        return z.ravel() if width is None else z.T

    def sensitivity(
        self, name: str, u: ArrayLike, slope: ArrayLike, f: ArrayLike | None = None, g: ArrayLike | None = None
    ) -> Floats:
        """The derivative of J(u) by each value of `kappa`, `conductivity`, `reaction` or `drift`.

        u is the solution for f and g, and `slope` is ∂J/∂u. The first axis is over the points, or over the cells if the
        coefficient was set by cell.
        """
        items, width = fetch("operator_get_sensitivity_size", self, name)
        axes = 1 if name == "drift" else 2 * (width > 1)
        fields = field("u", u, self.count), field("slope", slope, self.count), *self._data(f, g)
        slopes = self._fill("operator_sensitivity", (items, *axes * [self.ambient_dim]), name, *fields)
        self._warn()
        return slopes

    def eigensolve(self, pairs: int) -> tuple[NDArray[Any], NDArray[Any]]:
        """The eigenvalues nearest `shift`, by descending real part, and their vectors as columns.

        Both are real unless an eigenvalue is complex.
        """
        room = max(pairs, 0)
        real, imaginary = np.empty(room), np.empty(room)
        vectors = self._fill("operator_eigensolve", (room, self.count), pairs, real, imaginary)
        if imaginary[-1] > 0:
            # Half a pair comes with only the real part of its vector: find both halves, and drop the other.
            values, both = self.eigensolve(pairs + 1)
            other = abs(values - complex(real[-1], -imaginary[-1])).argmin()
            return np.delete(values, other), np.delete(both, other, axis=1)
        self._warn()
        if not imaginary.any():
            return real, vectors.T
        unpacked = vectors.astype(complex)
        for first in np.flatnonzero(imaginary > 0):
            unpacked[first] += 1j * vectors[first + 1]
            unpacked[first + 1] = unpacked[first].conj()
        return real + 1j * imaginary, unpacked.T

    def step(
        self,
        u: ArrayLike,
        dt: float,
        s: ArrayLike | None = None,
        g: ArrayLike | None = None,
        *,
        s_end: ArrayLike | None = None,
        g_end: ArrayLike | None = None,
        problem: Handle | None = None,
    ) -> Floats:
        """u after a time `dt` of c ∂u/∂t = L u + s. The source s and the data g are constant, unless given an end.

        Each field may have several columns. With a `problem`, the coefficients change to its own during the step, and
        the operator is updated to it.
        """
        (given, *data), width = columns(self.count, u=u, **at_ends(s, g, s_end, g_end))
        state = copied(field("u", u, self.count) if given is None else given)
        if width is None and problem is None:
            call("operator_step", self, dt, *data, state)
        else:
            call("operator_step_columns", self, problem, 1 if width is None else width, dt, *data, state)
        self._warn()
        return state.ravel() if width is None else state.T

    def wave_step(
        self,
        u: ArrayLike,
        v: ArrayLike,
        dt: float,
        s: ArrayLike | None = None,
        g: ArrayLike | None = None,
        *,
        s_end: ArrayLike | None = None,
        g_end: ArrayLike | None = None,
    ) -> tuple[Floats, Floats]:
        """u and its rate v after a time `dt` of c ∂²u/∂t² = L u + s. The data are as for `step`."""
        data = [optional(name, values, self.count) for name, values in at_ends(s, g, s_end, g_end).items()]
        state = copied(field("u", u, self.count)), copied(field("v", v, self.count))
        call("operator_wave_step", self, dt, *data, *state)
        self._warn()
        return state

    def react(
        self,
        u: ArrayLike,
        rates: OfTimeAndU,
        until: float,
        *,
        start: float = 0.0,
        diffusivities: ArrayLike = 1.0,
        g: OfTimeAndU = None,
        tolerance: float = 1e-4,
    ) -> Floats:
        """u at the time `until` under c ∂u/∂t = D L u + rates(t, u), with one column and one diffusivity a field.

        `rates` and g are functions of t and u, or constants. Each gives an array like u, or a tuple of its columns.
        """
        (given,), width = columns(self.count, u=u)
        state = copied(field("u", u, self.count) if given is None else given)
        fields = 1 if width is None else width
        function = reactions((self.count,) if width is None else (self.count, width), rates, g)
        diffusivities = field("diffusivities", diffusivities, fields)
        call("operator_react", self, fields, diffusivities, function, None, start, until, tolerance, state)
        self._warn()
        return state.ravel() if width is None else state.T

    def apply(self, u: ArrayLike) -> Floats:
        """L u at every point, the boundary included."""
        return self._fill("operator_apply", self.count, field("u", u, self.count))

    def density(self, load: ArrayLike) -> Floats:
        """The field whose integrals against the basis functions are `load`, which may be boolean.

        A load of 1 at one point thus becomes a source or an initial value whose total is exactly 1.
        """
        return self._fill("operator_density", self.count, field("load", load, self.count))

    def point_load(self, places: ArrayLike, strengths: ArrayLike = 1.0) -> Floats:
        """The load, for `density`, of sources at any places on the manifold, one in each row."""
        places = self._places("places", places)
        strengths = field("strengths", strengths, len(places))
        return self._fill("operator_point_load", self.count, len(places), places, strengths)

    def flux(self, tag: int, u: ArrayLike, f: ArrayLike | None = None, g: ArrayLike | None = None) -> float:
        """The total of κ ∂u/∂ν over a tag, or for 0 over the whole boundary, where u is the solution for f and g.

        That is the heat that enters. The tags add up to the source exactly.
        """
        return float(self._fill("operator_flux", 1, tag, field("u", u, self.count), *self._data(f, g))[0])

    def nodal_flux(self, tag: int, u: ArrayLike, f: ArrayLike | None = None, g: ArrayLike | None = None) -> Floats:
        """Each point's part of `flux`."""
        return self._fill("operator_nodal_flux", self.count, tag, field("u", u, self.count), *self._data(f, g))

    def flux_vector(self, u: ArrayLike) -> Floats:
        """κ∇u, or K∇u, one vector in each row. Heat flows against it."""
        return self._fill("operator_flux_vector", (self.count, self.ambient_dim), field("u", u, self.count))

    def integrate(self, values: ArrayLike, tag: int = 0) -> float:
        """The integral of a field over the manifold, or over the boundary with a tag."""
        return float(self._fill("operator_integrate", 1, tag, field("values", values, self.count))[0])

    def estimate_error(self, u: ArrayLike, f: ArrayLike | None = None, g: ArrayLike | None = None) -> Floats:
        """An estimate of the error at each point of u, the solution for f and g."""
        error = self._fill("operator_estimate_error", self.count, *self._data(f, g), field("u", u, self.count))
        self._warn()
        return error

    def matrix(self) -> csr_array:
        """This rank's rows of A: the points in order, then any unknowns that the scheme adds."""
        return self._export("operator_get_csr_size", "operator_get_csr")

    def mass(self) -> csr_array:
        """This rank's rows of the mass matrix of the pencil A ψ = λ M ψ."""
        return self._export("operator_get_mass_csr_size", "operator_get_mass_csr")

    def gradient_matrix(self) -> csr_array:
        """The matrix G for which `(G @ u).reshape(count, ambient_dim)` is the gradient of u, given at all ranks."""
        return self._rows("operator_get_gradient_csr_size", "operator_get_gradient_csr", self.count * self.ambient_dim)

    def interpolation_matrix(self, targets: ArrayLike) -> csr_array:
        """The matrix that takes a field at all ranks to its values at other places on the manifold, one in each row."""
        targets = self._places("targets", targets)
        names = "operator_get_interpolation_csr_size", "operator_get_interpolation_csr"
        return self._rows(*names, len(targets), len(targets), targets)

    def rhs(self, f: ArrayLike | None = None, g: ArrayLike | None = None) -> Floats:
        """The right-hand side that goes with `matrix`."""
        return self._fill("operator_build_rhs", fetch("operator_get_csr_size", self)[0], *self._data(f, g))

    def conormals(self) -> Floats:
        """The unit outward conormals that the scheme used, one in each row, and zero inside."""
        return self._fill("operator_get_conormals", (self.count, self.ambient_dim))

    def ghosts(self) -> Floats:
        """The ghost points that this rank holds, one in each row."""
        return self._fill("operator_get_ghosts", (fetch("operator_get_ghost_count", self)[0], self.ambient_dim))

    def report(self) -> dict[str, Any]:
        """The options as resolved, counts, timings, the outcome of the latest solve, and warnings."""
        return dict(json.loads(fetch("operator_get_report", self)[0]))

    def _data(self, f: ArrayLike | None, g: ArrayLike | None) -> list[Floats | None]:
        return [optional("f", f, self.count), optional("g", g, self.count)]

    def _places(self, name: str, places: ArrayLike) -> Floats:
        return np.atleast_2d(array(name, places, (name, self.ambient_dim), (self.ambient_dim,)))

    def _rows(self, size: str, name: str, rows: int, *arguments: int | Floats) -> csr_array:
        width, nonzeros = fetch(size, self, *arguments)
        starts, indices = np.empty(rows + 1, np.int64), np.empty(nonzeros, np.int64)
        values = self._fill(name, nonzeros, *arguments, 0, starts, indices)
        return csr_array((values, indices, starts), shape=(rows, width))

    def _export(self, size: str, name: str) -> csr_array:
        rows, nonzeros = fetch(size, self)
        _, total = fetch("operator_get_csr_range", self)
        starts, indices = np.empty(rows + 1, np.int64), np.empty(nonzeros, np.int64)
        return csr_array((self._fill(name, nonzeros, 0, starts, indices), indices, starts), shape=(rows, total))

    def _warn(self) -> None:
        earlier = self._warnings
        self._warnings = fetch("operator_get_warnings", self)[0].decode().split("\n")[:-1]
        # The codes are in the report, which is not worth parsing at every step.
        if set(self._warnings) <= set(earlier):
            return
        for message, code in zip(self._warnings, self.report()["warning_codes"], strict=True):
            if message not in earlier:
                warn(message, code)
