"""The C tests and examples, built against an installed library."""

import json
import re
import subprocess

import numpy as np
import pytest
from scipy.spatial import Delaunay

import gpdm
from support import ROOT, STRICT, check_example, hemisphere, mpirun, run, valgrind

TESTS, EXAMPLES = ROOT / "tests/c", ROOT / "examples"


@pytest.mark.parametrize("name", ["answers", "silly"])
def test_under_valgrind(name, portable, tmp_path):
    valgrind(portable.compile(TESTS / f"{name}.c", tmp_path))


@pytest.mark.parametrize("name", ["answers", "silly", "host", "limits"])
def test_passes_and_prints_nothing(name, either, tmp_path):
    program = either.compile(TESTS / f"{name}.c", tmp_path, "-pthread")
    done = subprocess.run(program, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0 and not done.stdout + done.stderr, done.stderr


def test_unloading(either, tmp_path):
    plugin = either.compile(TESTS / "plugin.c", tmp_path, "-shared", "-fPIC")
    run("cc", "-std=c99", *STRICT, TESTS / "unload.c", "-o", tmp_path / "unload", "-pthread", "-ldl")
    run(tmp_path / "unload", plugin)


def test_one_ranks_mistake_hangs_nobody(hpc, tmp_path):
    mpirun(3, hpc.compile(TESTS / "ranks.c", tmp_path, compiler="mpicc"))


def test_a_host_may_share_hypre(hpc, tmp_path):
    mpirun(2, hpc.compile(TESTS / "hypre.c", tmp_path, "-isystem/usr/include/hypre", "-lHYPRE", compiler="mpicc"))


def test_the_ranks_example(hpc, tmp_path):
    output = mpirun(2, hpc.compile(EXAMPLES / "ranks.c", tmp_path, compiler="mpicc"))
    check_example(output, eigenvalues=False)
    assert "on 2 ranks" in output


@pytest.mark.parametrize(("build", "ranks"), [("portable", 1), ("hpc", 2)])
def test_petsc_gets_gpdms_answer(build, ranks, request, tmp_path):
    installation = request.getfixturevalue(build)
    petsc = installation.pkg_config("--cflags", "--libs", "PETSc")
    output = mpirun(ranks, installation.compile(EXAMPLES / "petsc.c", tmp_path, *petsc, compiler="mpicc"))
    check_example(output, eigenvalues=False)
    assert float(re.findall(r"gpdm's solution (\S+)", output)[0]) < 1e-7


def test_the_robin_example_solves_on_the_points_of_its_file(portable, tmp_path):
    points, tags = hemisphere()
    points /= 5
    triangles = Delaunay(points[:, :2] / (0.2 + points[:, 2:])).simplices
    lines = ["# a hemisphere", "", "vn 0 0 1", *(f"v {x!r} {y!r} {z!r}" for x, y, z in points.tolist())]
    lines += [f"f {a + 1}//1 {b + 1}//1 {c - len(points)}" for a, b, c in triangles]
    (tmp_path / "mesh.obj").write_text("\n".join(lines))

    command = [portable.compile(EXAMPLES / "robin.c", tmp_path), tmp_path / "mesh.obj", "order=3"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    f, kappa = np.cos(10 * points[:, 1]), 1.1 + np.sin(10 * points[:, 0]) ** 2
    expected = gpdm.solve(points, f, 0, (1, 10), boundary=tags, kappa=kappa, order=3)
    assert np.array(done.stdout.split(), float) == pytest.approx(expected, abs=1e-10)
    assert json.loads(done.stderr)["options"]["order"] == 3
