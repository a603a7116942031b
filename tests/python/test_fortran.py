"""The Fortran module, alone and across ranks."""

import subprocess

import numpy as np
import pytest

from support import ROOT, mpirun, run, valgrind

TESTS = ROOT / "tests/fortran"


def test_one_process(portable, tmp_path):
    program = portable.compile(TESTS / "one_process.f90", tmp_path)
    # valgrind also shows that the finalisers free every handle.
    valgrind(program)
    for mistake, words in ("fail", "hpc feature"), ("copy", "cannot be copied"):
        done = subprocess.run([program, mistake], capture_output=True, text=True)
        assert done.returncode != 0 and words in done.stderr


def test_the_calls_of_a_pipeline(portable, tmp_path):
    valgrind(portable.compile(TESTS / "pipeline.f90", tmp_path))


def test_shapes_dynamics_and_adjoints(portable, tmp_path):
    run(portable.compile(TESTS / "uses.f90", tmp_path))


def test_the_skin_example_balances_and_matches_the_closed_form(portable, tmp_path):
    program = portable.compile(ROOT / "examples/skin.f90", tmp_path)
    done = subprocess.run(program, capture_output=True, text=True, check=True)
    assert not done.stderr
    found = {name: float(value) for name, value in (line.rsplit(maxsplit=1) for line in done.stdout.splitlines())}
    bore, cuts, edges = (value for name, value in found.items() if name.startswith("heat"))
    assert bore == pytest.approx(cuts + edges, rel=1e-8)
    assert abs(found["imbalance"]) < 1e-8 * bore

    # T = (a r + b / r) sin θ is 100 sin θ at r = ½, and has ∂T/∂r = 8 ∂²T/∂θ² at r = 1.
    a, b = np.linalg.solve([[0.5, 2], [1 + 8, -1 + 8]], [100, 0])
    assert found["highest temperature of the skin"] == pytest.approx(a + b, rel=0.02)
    assert edges == pytest.approx(2 * 8 * (a + b), rel=0.02)
    assert bore == pytest.approx(4 * b - a, rel=0.02)
    assert found["largest error in the skin"] < 0.3
    assert found["largest error in the solid"] < 0.5


def test_ranks(hpc, tmp_path):
    mpirun(3, hpc.compile(TESTS / "ranks.f90", tmp_path, compiler="mpifort"))


@pytest.mark.parametrize("flag", ["-Ofast", "-fdefault-integer-8"])
def test_large_arrays_need_no_large_stack(flag, portable, tmp_path):
    run("sh", "-c", 'ulimit -s 1024; exec "$0"', portable.compile(TESTS / "large.f90", tmp_path, flag))
