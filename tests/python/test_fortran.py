"""The Fortran module, alone and across ranks."""

import subprocess

from support import ROOT, mpirun, valgrind

TESTS = ROOT / "tests/fortran"


def test_one_process(portable, tmp_path):
    program = portable.compile(TESTS / "one_process.f90", tmp_path)
    # valgrind also shows that the finalisers free every handle.
    valgrind(program)
    for mistake, words in ("fail", "hpc feature"), ("copy", "cannot be copied"):
        done = subprocess.run([program, mistake], capture_output=True, text=True)
        assert done.returncode != 0 and words in done.stderr


def test_ranks(hpc, tmp_path):
    mpirun(3, hpc.compile(TESTS / "ranks.f90", tmp_path, compiler="mpifort"))
