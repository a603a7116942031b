"""The MATLAB package, in Octave."""

from support import ROOT, STRICT, check_example, run


def test_the_gateway_compiles_without_warnings():
    includes = [flag.replace("-I", "-isystem") for flag in run("mkoctfile", "-p", "INCFLAGS").split()]
    run("c++", "-std=c++14", *STRICT, "-fsyntax-only", "-Iinclude", *includes, "bindings/matlab/gateway.cpp", cwd=ROOT)


def test_answers(octave):
    octave(f"addpath('{ROOT}/tests/matlab'); answers")


def test_the_example(octave):
    check_example(octave(f"source('{ROOT}/examples/hemisphere.m')"))
