"""Materials, facets, fluxes and couplings in the Python package, on a unit square of 7 by 7 points."""

import numpy as np
import pytest
from scipy.sparse import csr_array

import gpdm

y, x = np.mgrid[:7, :7].reshape(2, -1) / 6
POINTS = np.c_[x, y]
CELLS = (np.flatnonzero((x < 1) & (y < 1))[:, None, None] + [[0, 1, 8], [0, 8, 7]]).reshape(-1, 3)
LEFT = np.arange(0, 36, 7)[:, None] + [0, 7]
PAIRS = np.c_[np.flatnonzero(x == 0), np.flatnonzero(x == 1)]
PLACES = np.array([[0.3, 0.4], [0.9, 0.2], [0.6, 0.7]])
TENSOR = np.array([[2, 1], [1, 3]])
LAYERS = np.where(x[CELLS].mean(axis=1) < 0.5, 1, 3)

# The insulated sides have no tag.


def near(exact, tolerance=1e-6):
    return pytest.approx(np.asarray(exact), abs=tolerance)


@pytest.fixture
def cloud():
    """Tagged 1 on the left and 2 on the right, and insulated elsewhere."""
    cloud = gpdm.Cloud(POINTS, cells=CELLS)
    cloud.set_facets(np.r_[LEFT, LEFT + 6], np.repeat([1, 2], 6))
    return cloud


@pytest.fixture
def problem(cloud):
    return gpdm.Problem(cloud, {1: gpdm.DIRICHLET, 2: gpdm.DIRICHLET})


def test_one_tag_serves_all_facets_and_a_later_one_wins(cloud):
    cloud.set_facets(LEFT, 3)
    assert np.array_equal(cloud.boundary(), 3 * (x == 0))
    cloud.set_facets(np.r_[LEFT, LEFT[:2]], [1] * 6 + [2] * 2)
    operator = gpdm.Problem(cloud, {1: gpdm.DIRICHLET, 2: gpdm.NEUMANN}).assemble()
    assert [operator.integrate(1, tag) for tag in (0, 1, 2)] == near([1, 2 / 3, 1 / 3])


@pytest.mark.parametrize(
    "layers", [{"kappa": LAYERS}, {"conductivity": LAYERS}, {"conductivity": LAYERS[:, None, None] * np.eye(2)}]
)
def test_two_layers_give_a_kink_and_one_flux(problem, layers):
    problem.set_cell_coefficients(**layers)
    operator = problem.assemble()
    u = operator.solve(g=x)
    assert u == near(np.minimum(1.5 * x, 0.5 + x / 2))
    assert [operator.flux(tag, u, g=x) for tag in (0, 1, 2)] == near([0, -1.5, 1.5])
    assert operator.flux_vector(u) == near(np.tile([1.5, 0], (49, 1)))
    assert operator.integrate(u) == near(0.625)
    parts = operator.nodal_flux(2, u, g=x)
    assert parts[x == 1].sum() == near(1.5)
    assert not parts[x < 1].any()


@pytest.mark.parametrize("given", [TENSOR, np.tile(TENSOR, (49, 1, 1))])
def test_an_insulated_wall_stops_the_flux_of_a_tensor(problem, given):
    problem.set_coefficients(conductivity=given)
    operator = problem.assemble()
    # K∇u = (5, 0) runs along the insulated walls, though ∇u does not.
    exact = 3 * x - y
    u = operator.solve(g=exact)
    assert u == near(exact)
    assert operator.flux(2, u, g=exact) == near(5)


@pytest.mark.filterwarnings("ignore:the cells are too coarse")
@pytest.mark.parametrize("cells", [[[0, 1, 2], [0, 2, 3]], [[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]]])
@pytest.mark.parametrize("setter", [gpdm.Problem.set_coefficients, gpdm.Problem.set_cell_coefficients])
def test_four_numbers_that_come_as_a_matrix_are_one_even_for_four_points_or_cells(cells, setter):
    points = np.array([[0, 0], [2, 0], [2, 2], [0, 2], [1, 1]])[: np.max(cells) + 1]
    problem = gpdm.Problem(gpdm.Cloud(points, cells=cells, dimension=2), (1, 1), order=1)
    setter(problem, conductivity=TENSOR)
    assert problem.assemble().flux_vector(points[:, 0]) == near([[2, 1]] * len(points))


def test_an_update_takes_a_source_and_a_capacity(problem):
    operator = problem.assemble()
    problem.set_cell_coefficients(source=2, drift=np.tile([0, 1], (72, 1)))
    problem.set_coefficients(capacity=4)
    assert operator.solve() == near(0 * x)
    operator.update(problem)
    u = operator.solve()
    assert u == near(x * (1 - x))
    assert operator.flux(0, u) == near(-2)
    # u = x (1 - x) + time has the source s = c.
    assert operator.step(u, 0.1, s=4, g_end=0.1) == near(u + 0.1)
    assert operator.eigensolve(1)[0] == near([-(np.pi**2) / 4], 1e-2)


def test_a_square_with_its_sides_joined_loses_no_heat_through_them(cloud):
    problem = gpdm.Problem(cloud, {1: (1, 1), 2: (1, 1)}, reaction=2)
    problem.set_periodic(PAIRS)
    assert problem.assemble().solve(-6) == near(np.full(49, 3))


def test_the_matrices_are_exact_for_a_quadratic(problem):
    operator = problem.assemble()
    gradient = operator.gradient_matrix()
    assert isinstance(gradient, csr_array)
    assert (gradient @ (x * y)).reshape(49, 2) == near(np.c_[y, x])
    assert operator.interpolation_matrix(PLACES) @ (x * y) == near(PLACES.prod(axis=1))
    assert operator.interpolation_matrix(PLACES[0]).shape == (1, 49)
    assert operator.interpolation_matrix(PLACES[:0]).shape == (0, 49)


def test_point_sources_leave_by_the_rule_of_the_lever(problem):
    operator = problem.assemble()
    assert operator.point_load(PLACES[0]).sum() == near(1)
    load = operator.point_load(PLACES, [1, 2, 0])
    assert load == near(operator.interpolation_matrix(PLACES).T @ [1, 2, 0])
    f = operator.density(load)
    assert operator.flux(2, operator.solve(f), f) == near(0.3 + 2 * 0.9)


def test_the_one_call_solves_take_weld():
    """Two lines that touch end to end are each held at both ends, unless they are welded."""
    s = np.r_[0:10, 9:19]
    cells = np.r_[0:9, 10:19][:, None] + [0, 1]
    assert gpdm.solve(s[:, None], -2, cells=cells, weld="yes") == near(s * (18 - s))
    assert gpdm.solve(s[:, None], -2, cells=cells, weld="no") == near(s % 9 * (9 - s % 9))
    assert gpdm.eigensolve(s[:, None], 2, cells=cells, weld="no")[0] == near([-((np.pi / 9) ** 2)] * 2, 1e-3)


@pytest.mark.parametrize(
    ("owner", "method", "arguments", "status", "words"),
    [
        ("cloud", "set_facets", {"facets": LEFT, "tags": [1, 2]}, "ARGUMENT", "tags has shape"),
        ("cloud", "set_facets", {"facets": LEFT[0], "tags": 1}, "ARGUMENT", "facets has shape"),
        ("cloud", "set_facets", {"facets": LEFT, "tags": 1.5}, "ARGUMENT", "whole numbers"),
        ("cloud", "set_facets", {"facets": LEFT, "tags": 0}, "DATA", "facet 0"),
        ("cloud", "set_facets", {"facets": [[0, 7], [0, 48]], "tags": 1}, "DATA", "facet 1"),
        ("problem", "set_cell_coefficients", {"kappa": x}, "ARGUMENT", "kappa has shape"),
        ("problem", "set_cell_coefficients", {"drift": np.ones((2, 72))}, "ARGUMENT", "drift has shape"),
        ("problem", "set_cell_coefficients", {"sorce": LAYERS}, "ARGUMENT", "did you mean"),
        ("problem", "set_cell_coefficients", {"capacity": np.arange(72) != 5}, "DATA", "cell 5"),
        ("problem", "set_coefficients", {"conductivity": [2, 1, 1, 3]}, "ARGUMENT", "conductivity has shape"),
        ("problem", "set_coefficients", {"conductivity": [[1, 2], [2, 1]]}, "DATA", "not positive"),
        ("problem", "set_periodic", {"pairs": PAIRS.T}, "ARGUMENT", "pairs has shape"),
        ("problem", "set_periodic", {"pairs": [[0, 49]]}, "DATA", "pair 0"),
        ("operator", "flux", {"tag": 3, "u": x}, "ARGUMENT", "tag 3"),
        ("operator", "nodal_flux", {"tag": 1, "u": x, "g": x[1:]}, "ARGUMENT", "g has shape"),
        ("operator", "flux_vector", {"u": POINTS}, "ARGUMENT", "u has shape"),
        ("operator", "integrate", {"values": x[1:]}, "ARGUMENT", "values has shape"),
        ("operator", "point_load", {"places": PLACES, "strengths": [1, 2]}, "ARGUMENT", "strengths has shape"),
        ("operator", "point_load", {"places": PLACES.T}, "ARGUMENT", "places has shape"),
        ("operator", "interpolation_matrix", {"targets": PLACES.T}, "ARGUMENT", "targets has shape"),
        ("operator", "interpolation_matrix", {"targets": [[0, 0], [3, 0]]}, "DATA", "target 1"),
    ],
)
def test_refusals(cloud, problem, owner, method, arguments, status, words):
    objects = {"cloud": cloud, "problem": problem, "operator": problem.assemble()}
    with pytest.raises(gpdm.Error, match=words) as caught:
        getattr(objects[owner], method)(**arguments)
    assert caught.value.status == gpdm.Status[status]
    objects["operator"].update(problem)
    assert objects["operator"].solve(g=x) == near(x)


def test_an_update_needs_the_same_cloud(problem):
    other = gpdm.Problem(gpdm.Cloud(2 * POINTS, cells=CELLS), gpdm.DIRICHLET)
    with pytest.raises(gpdm.Error, match="another cloud"):
        problem.assemble().update(other)


def test_a_scheme_without_fluxes_names_one_that_has_them():
    t = np.linspace(0, np.pi, 60)
    cloud = gpdm.Cloud(np.c_[np.cos(t), np.sin(t)], boundary=np.sin(t) < 1e-9)
    operator = gpdm.Problem(cloud, gpdm.DIRICHLET, scheme="corrected").assemble()
    with pytest.raises(gpdm.Error, match="galerkin") as caught:
        operator.flux(1, t)
    assert caught.value.status == gpdm.Status.UNSUPPORTED
