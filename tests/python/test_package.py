"""The Python package, on a semi-circle, where L is the second derivative in t."""

import gc
import os
import signal
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from numpy import cos, sin
from scipy.sparse.linalg import spsolve

import gpdm
from support import ROOT, hemisphere, mpirun

t = np.linspace(0, np.pi, 120)
POINTS, TANGENTS, ENDS = np.c_[cos(t), sin(t)], np.c_[-sin(t), cos(t)], sin(t) < 1e-9

pytestmark = pytest.mark.filterwarnings("error")


def near(exact, tolerance=1e-4):
    return pytest.approx(exact, abs=tolerance)


@pytest.fixture
def cloud():
    return gpdm.Cloud(POINTS, boundary=ENDS)


@pytest.fixture
def operator(cloud):
    return gpdm.Problem(cloud, {1: gpdm.DIRICHLET}).assemble()


def test_geometry(cloud):
    assert cloud.weights().sum() == near(np.pi, 1e-3)
    assert cloud.boundary_weights() == near(1.0 * ENDS)
    assert cloud.gradient(t) == near(TANGENTS)
    assert cloud.normal_derivative(t) == near(-cos(t) * ENDS)
    places = np.array([1.0, 2.0, 3.0])
    assert cloud.interpolate(t, np.c_[cos(places), sin(places)]) == near(places)
    assert cloud.interpolate(np.c_[t, 2 * t], np.c_[cos(places), sin(places)]) == near(np.c_[places, 2 * places])
    assert cloud.report()["dimension"] == 1


def test_boundaries():
    cloud = gpdm.Cloud(POINTS, cells=np.c_[:119, 1:120], conormals=0 * POINTS, dimension=1)
    assert (cloud.boundary() == ENDS).all()
    assert cloud.number_boundary() == 2
    cloud.detect_boundary()
    assert (cloud.boundary() == ENDS).all()


def test_normals_keep_apart_sheets_that_touch():
    x, y = (axis.ravel() for axis in np.mgrid[0:1:25j, 0:1:25j])
    lower, upper = np.c_[x, y, 0 * x], np.c_[0.97 * x + 0.013, 0.97 * y + 0.017, 0 * x + 1e-3]
    rim = np.tile((x % 1 == 0) | (y % 1 == 0), 2)
    normals = np.repeat([[0, 0, -1], [0, 0, 1]], len(x), axis=0)
    on_lower = gpdm.Cloud(np.r_[lower, upper], boundary=rim, normals=normals).cells() < len(x)
    assert len(on_lower) == 4 * 24**2
    assert (on_lower.all(axis=1) == on_lower.any(axis=1)).all()


def test_cells_come_back_as_given_or_rebuilt():
    segments = np.c_[:119, 1:120]
    assert np.array_equal(gpdm.Cloud(POINTS).cells(), segments)
    assert np.array_equal(gpdm.Cloud(POINTS, cells=segments[::-1, ::-1]).cells(), segments[::-1, ::-1])


def test_solves(operator):
    u = operator.solve(-cos(t), cos(t))
    assert u == near(cos(t))
    assert operator.solve(-2) == near(t * (np.pi - t))
    assert operator.solve(0, np.c_[t, 2 * t], guess=t) == near(np.c_[t, 2 * t])
    assert operator.apply(cos(t)) == near(-cos(t), 1e-2)
    assert abs(u - cos(t)).max() / 10 < abs(operator.estimate_error(u, -cos(t), cos(t))).max() < 1e-4
    assert operator.conormals() == near(np.c_[0 * t, -1.0 * ENDS])


def test_a_unit_load_gives_the_greens_function(cloud, operator):
    u = operator.solve(operator.density(np.arange(120) == 40))
    assert u[60:] == near(t[40] * (t[60:] / np.pi - 1))
    with pytest.raises(gpdm.Error, match="use scheme=galerkin"):
        gpdm.Problem(cloud, gpdm.DIRICHLET, scheme="corrected").assemble().density(1)


def test_steps_leave_their_input_alone(operator):
    start = np.zeros(120)
    assert operator.step(start, 0.1, cos(t), s_end=1.1 * cos(t), g_end=0.1 * cos(t)) == near(0.1 * cos(t))
    assert not start.any()
    assert operator.step(cos(t), 0.1, cos(t), cos(t)) == near(cos(t))


@pytest.mark.parametrize("scheme", ["auto", "corrected"])
def test_exports(cloud, scheme):
    operator = gpdm.Problem(cloud, gpdm.DIRICHLET, scheme=scheme).assemble()
    u = spsolve(operator.matrix().tocsc(), operator.rhs(-cos(t), cos(t)))
    assert u[:120] == near(operator.solve(-cos(t), cos(t)), 1e-8)
    # The Dirichlet columns of M are eliminated, so the field vanishes at the ends.
    assert operator.mass()[:, :120] @ sin(t) == near(operator.rhs(sin(t)), 1e-12)


def test_every_coefficient_and_a_robin_condition():
    tensors = 4 * TANGENTS[:, :, None] * TANGENTS[:, None, :]
    settings = {"kappa": 1, "reaction": np.full(120, 2), "drift": 3 * TANGENTS, "diffusion": tensors, "boundary": ENDS}
    f = -5 * cos(t) - 3 * sin(t)
    assert gpdm.solve(POINTS, f, 2 * cos(t), (1, 2), **settings) == near(cos(t))
    assert gpdm.solve(POINTS, f, (1 + t) * cos(t), beta1=1, beta2=1 + t, **settings) == near(cos(t))


def test_real_eigenpairs():
    values, vectors = gpdm.eigensolve(POINTS, 2, boundary=ENDS)
    assert values.dtype == float and values == near([-1, -4])
    assert vectors[:, 1] * sin(2 * t[9]) / vectors[9, 1] == near(sin(2 * t))


@pytest.mark.parametrize("pairs", [2, 3, 4])
def test_complex_eigenpairs(pairs):
    """On a circle with a unit drift, exp(ikt) has the eigenvalue ik − k². An even count splits a pair."""
    t = np.arange(200) * np.pi / 100
    values, vectors = gpdm.eigensolve(np.c_[cos(t), sin(t)], pairs, boundary=0 * t, drift=np.c_[-sin(t), cos(t)])
    k = np.array([0, 1, -1, 2])[:pairs]
    assert values == near(1j * k - k * k)
    assert vectors / vectors[0] == near(np.exp(1j * np.outer(t, k)))


@pytest.mark.parametrize(
    "convert",
    [np.asfortranarray, np.ndarray.tolist, lambda x: x.astype(">f8"), lambda x: np.repeat(x, 2, 0)[::2]],
)
def test_other_layouts_are_converted(convert):
    assert gpdm.solve(convert(POINTS), convert(-cos(t)), convert(cos(t)), boundary=convert(1.0 * ENDS)) == near(cos(t))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"f": t[1:]}, r"f has shape \(119,\), but needs \(120,\)"),
        ({"f": np.c_[t, t], "g": np.c_[t, t, t]}, r"g has shape \(120, 3\)"),
        ({"f": 1j * t}, "complex128"),
        ({"f": np.ma.masked_less(t, 1)}, "masked"),
        ({"f": "1"}, "real numbers"),
        ({"f": [[1], [1, 2]]}, "f is not an array"),
        ({"points": t}, r"points has shape \(120,\)"),
        ({"boundary": t}, "whole numbers"),
        ({"boundary": ENDS * 2**32}, "fit in int32"),
        ({"drift": TANGENTS.T}, r"drift has shape \(2, 120\)"),
        ({"conditions": {2**32 + 1: gpdm.DIRICHLET}}, "32-bit"),
        ({"scheme": "dm\0"}, "zero byte"),
        ({"neighbours": 8}, 'did you mean "neighbors"'),
    ],
)
def test_what_could_be_misread_is_refused(settings, words):
    with pytest.raises(gpdm.Error, match=words) as caught:
        gpdm.solve(**{"points": POINTS, "boundary": ENDS} | settings)
    assert caught.value.status is gpdm.Status.ARGUMENT


def test_a_condition_that_would_have_no_effect_is_refused(cloud):
    with pytest.raises(gpdm.Error, match="override that of tag 1"):
        gpdm.Problem(cloud, gpdm.DIRICHLET).set_condition(1, *gpdm.NEUMANN)


def test_the_report_warns_once_at_the_callers_line(cloud):
    with pytest.warns(gpdm.ResultWarning, match="option order") as caught:
        operator = gpdm.Problem(cloud, gpdm.DIRICHLET, scheme="classic", order=3).assemble()
    assert caught[0].filename == __file__
    assert caught[0].message.code == "unused_option"
    operator.solve(1)
    assert operator.report()["counts"]["ghosts"] == len(operator.ghosts()) > 0


def test_handles_are_freed_and_outlive_their_parents():
    stages = []
    with gpdm.Cloud(POINTS, boundary=ENDS, context=gpdm.Context(progress=lambda *call: stages.append(call))) as cloud:
        problem = gpdm.Problem(cloud, gpdm.DIRICHLET)
    with pytest.raises(gpdm.Error, match="NULL"):
        cloud.weights()
    operator, pointer = problem.assemble(), problem._pointer
    del cloud, problem
    assert pointer.value is None
    gc.collect()
    stages.clear()
    assert operator.apply(cos(t))[30] == near(-cos(t[30])) and stages


def test_the_callback_cancels_with_its_own_exception():
    with pytest.raises(ZeroDivisionError):
        gpdm.solve(POINTS, 1, boundary=ENDS, context=gpdm.Context(progress=lambda stage, fraction: 1 / 0))


def test_another_thread_runs_during_a_call_and_ctrl_c_cancels():
    points, tags = hemisphere(60_000)
    started, stages = threading.Event(), []

    def progress(stage, fraction):
        stages.append(stage)
        started.set()

    def interrupt():
        started.wait()
        os.kill(os.getpid(), signal.SIGINT)

    problem = gpdm.Problem(gpdm.Cloud(points, boundary=tags, context=gpdm.Context(progress=progress)), gpdm.DIRICHLET)
    # With no switching between threads, the other one can run only if the call releases the GIL.
    interval, handler = sys.getswitchinterval(), signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    sys.setswitchinterval(1000)
    try:
        with pytest.raises(KeyboardInterrupt):
            problem.assemble()
    finally:
        sys.setswitchinterval(interval)
        assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler
    interrupted = len(stages)
    stages.clear()
    problem.assemble()
    assert interrupted < len(stages)


def test_ranks(hpc):
    script = Path(__file__).with_name("on_ranks.py")
    mpirun(3, sys.executable, "-m", "mpi4py", script, GPDM_LIBRARY=hpc.library, PYTHONPATH=ROOT / "bindings/python")
