"""Running and compiling programs, and the problem that the tests of the bindings share."""

import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
HEADER = (ROOT / "include/gpdm.h").read_text()
STRICT = ["-O1", "-g", "-Wall", "-Wextra", "-pedantic", "-Werror"]


def run(*command, cwd=None, timeout=900, **variables):
    """The output of a command, which must succeed."""
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, env=environment, timeout=timeout, capture_output=True, text=True
    )
    assert done.returncode == 0, f"{command} ended with {done.returncode}:\n{done.stdout}\n{done.stderr}"
    return done.stdout


def mpirun(ranks, *command, **variables):
    launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--timeout", 300, "-n", ranks]
    return run(*launcher, *command, OMPI_MCA_mpi_yield_when_idle=1, OPENBLAS_NUM_THREADS=1, **variables)


@dataclass
class Installation:
    """A prefix that `make install` has filled, used as a project outside the checkout would use it."""

    prefix: Path

    @property
    def library(self):
        return self.prefix / "lib/libgpdm.so"

    def pkg_config(self, *arguments):
        search = f"{self.prefix}/lib/pkgconfig:{os.environ.get('PKG_CONFIG_PATH', '')}"
        return run("pkg-config", *arguments, PKG_CONFIG_PATH=search).split()

    def compile(self, source, folder, *extra, compiler=None):
        """The program built from one C or Fortran file, with warnings as errors."""
        program = folder / source.stem
        if source.suffix == ".c":
            command = [compiler or "cc", "-std=c99", *STRICT, source]
        else:
            module = self.pkg_config("--variable=fortran_source", "gpdm")
            command = [compiler or "gfortran", "-std=f2008", "-fcheck=bounds,pointer", *STRICT, *module, source]
        flags = [*self.pkg_config("--cflags", "--libs", "gpdm"), f"-Wl,-rpath,{self.prefix}/lib", "-lm"]
        run(*command, "-o", program, *flags, *extra, cwd=folder)
        return program


def hemisphere(inside=1500):
    """Points of the upper unit hemisphere, and tags that mark its equator."""
    rim = round((2 * np.pi * inside) ** 0.5)
    z = np.r_[(np.arange(inside) + 0.5) / inside, np.zeros(rim)]
    angle = np.r_[np.arange(inside) * np.pi * (3 - 5**0.5), np.arange(rim) * 2 * np.pi / rim]
    return np.c_[np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z], (z == 0).astype(int)


def valgrind(program):
    """Runs a program that must make no memory error and lose no block."""
    leaks = ["--show-leak-kinds=definite", "--errors-for-leak-kinds=definite"]
    run("valgrind", "--quiet", "--error-exitcode=9", "--leak-check=full", *leaks, program)


def check_example(output, eigenvalues=True):
    """Every language's hemisphere example prints its error against the exact solution, then three eigenvalues."""
    assert float(re.findall(r"largest error (\S+?),? ", output)[0]) < 1e-4
    if eigenvalues:
        found = re.findall(r"eigenvalues +(\S+) +(\S+) +(\S+)", output)[0]
        assert np.allclose(np.array(found, float), [-2, -6, -6], rtol=1e-3, atol=0)
