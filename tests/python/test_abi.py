"""The header, the exports and the generated declarations agree with each other and with the released ABI."""

import pytest

import generate
from support import HEADER, ROOT, STRICT, run

FUNCTIONS = {function.name for function in generate.functions(HEADER)}


def test_the_header_is_what_cbindgen_makes_now():
    made = run("build/tools/bin/cbindgen", "--quiet", "-c", "src/capi/cbindgen.toml", "src/capi/mod.rs", cwd=ROOT)
    assert made == HEADER, "run `make header`"


def test_the_raw_declarations_are_what_the_header_gives_now():
    for path, text in generate.generated(HEADER).items():
        assert path.read_text() == text, "run `make header`"


@pytest.mark.parametrize("language", [["cc", "-xc", "-std=c99"], ["c++", "-xc++", "-std=c++11"]])
def test_the_header_compiles_alone(language):
    run(*language, *STRICT, "-fsyntax-only", ROOT / "include/gpdm.h")


def test_every_function_says_whether_it_is_collective():
    for function in generate.functions(HEADER):
        assert function.comment.split()[-1] in ("Collective.", "Local."), function.name


def test_the_library_exports_exactly_the_functions_of_the_header(either):
    symbols = run("nm", "--dynamic", "--defined-only", either.library).splitlines()
    assert {line.split()[-1] for line in symbols} == FUNCTIONS
