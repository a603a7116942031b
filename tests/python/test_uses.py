"""The shapes and callbacks of the calls that are built on the Laplacian."""

import numpy as np
import pytest

import gpdm
from support import hemisphere

POINTS, TAGS = hemisphere(900)
X, Y, Z = POINTS.T


@pytest.fixture(scope="module")
def cloud():
    return gpdm.Cloud(POINTS, boundary=TAGS)


@pytest.fixture
def problem(cloud):
    return gpdm.Problem(cloud, gpdm.DIRICHLET)


def test_the_shape_of_a_hemisphere(cloud):
    nearest = np.arccos((POINTS @ POINTS[Z == 0].T).max(axis=1).clip(max=1))
    assert np.allclose(cloud.distance(Z == 0), nearest, atol=3e-2)
    assert np.allclose(cloud.boundary_distance(), np.arcsin(Z), atol=1e-2)
    assert np.allclose(np.cross(*cloud.frames().transpose(1, 0, 2)), POINTS, atol=1e-3)
    assert np.allclose(cloud.divergence(cloud.normals()), 2 * cloud.mean_curvature(), atol=2e-2)
    assert np.allclose(cloud.gaussian_curvature(), 1, atol=2e-2)
    assert np.allclose(cloud.gradient(POINTS), np.eye(3) - POINTS[:, :, None] * POINTS[:, None, :], atol=1e-3)


def test_columns_step_with_a_changing_kappa(problem):
    operator = problem.assemble()
    problem.set_coefficients(kappa=3)
    stepped = operator.step(np.c_[Z, X * Z], 0.01, problem=problem)
    assert np.allclose(stepped, np.c_[Z, X * Z] * np.exp([-0.04, -0.12]), atol=1e-3)


def test_fields_react_and_waves_swing(problem):
    operator = problem.assemble()
    turned = operator.react(np.c_[Z, 0 * Z], lambda t, u: (-u[:, 1], u[:, 0]), 0.3, diffusivities=0.5)
    assert np.allclose(turned, np.outer(Z, [np.cos(0.3), np.sin(0.3)]) * np.exp(-0.3), atol=5e-4)
    u, v = operator.wave_step(Z, 0, 0.01)
    assert np.allclose(u, Z * np.cos(0.01 * 2**0.5), atol=1e-6) and np.allclose(v, -0.02 * Z, atol=1e-4)


def test_an_exception_in_a_function_of_u_reaches_the_caller(problem):
    operator = problem.assemble()
    with pytest.raises(ZeroDivisionError):
        operator.react(Z, lambda t, u: 1 / 0, 1)
    with pytest.raises(ZeroDivisionError):
        operator.solve_nonlinear(lambda u: 1 / 0)
    assert np.allclose(operator.solve_nonlinear(lambda u: u**3 - Z**3 - 2 * Z), Z, atol=1e-4)


def test_sensitivities_have_the_shapes_of_their_coefficients(problem):
    operator = problem.assemble()
    u = operator.solve(-2 * Z)
    # u is inversely proportional to a constant kappa.
    assert operator.sensitivity("kappa", u, 1, -2 * Z).sum() == pytest.approx(-u.sum())
    assert operator.sensitivity("drift", u, 1, -2 * Z).shape == POINTS.shape
    assert np.allclose(operator.matrix().T @ operator.solve_transposed(POINTS), POINTS, atol=1e-6)
