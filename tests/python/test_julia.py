"""What can be checked of the Julia package without Julia, and its own tests where Julia is installed."""

import shutil

import pytest
import tree_sitter_julia
from tree_sitter import Language, Parser

from support import ROOT, check_example, run

PACKAGE = ROOT / "bindings/julia"


def parses(source):
    return not Parser(Language(tree_sitter_julia.language())).parse(source).root_node.has_error


def test_the_sources_parse():
    assert not parses(b"function f(x\nend")
    for path in [*PACKAGE.rglob("*.jl"), ROOT / "examples/hemisphere.jl"]:
        assert parses(path.read_bytes()), path


@pytest.mark.skipif(shutil.which("julia") is None, reason="Julia is not installed")
def test_the_package_and_the_example():
    run("julia", f"--project={PACKAGE}", "-e", "using Pkg; Pkg.test()")
    check_example(run("julia", f"--project={PACKAGE}", ROOT / "examples/hemisphere.jl"))
