"""The MATLAB package, in Octave."""

import re

from support import ROOT, STRICT, check_example, run


def test_the_gateway_compiles_without_warnings_or_a_newer_runtime_than_matlabs(tmp_path):
    includes = [flag.replace("-I", "-isystem") for flag in run("mkoctfile", "-p", "INCFLAGS").split()]
    gateway = tmp_path / "gateway.so"
    flags = ["-std=c++14", *STRICT, "-shared", "-fPIC", "-Iinclude", *includes]
    run("c++", *flags, "bindings/matlab/gateway.cpp", "-o", gateway, cwd=ROOT)
    # MATLAB R2024a ships the C++ library of GCC 10.
    needed = re.findall(r"(CXXABI_1\.3|GLIBCXX_3\.4)\.(\d+)", run("nm", "--dynamic", "--undefined-only", gateway))
    assert needed and all(int(version) <= (12 if "ABI" in family else 28) for family, version in needed)


def test_answers(octave):
    octave(f"addpath('{ROOT}/tests/matlab'); answers")


def test_the_example(octave):
    check_example(octave(f"source('{ROOT}/examples/hemisphere.m')"))
