"""The header, the exports and the generated declarations agree with each other and with the released ABI."""

import re

import pytest

import generate
from support import HEADER, ROOT, STRICT, run

BASELINE = (ROOT / "tests/c/baseline.h").read_text()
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


def abi(header):
    """Every prototype, constant and type, each on one line. Names count, since f and g have the same type."""
    code = re.sub(r"/\*.*?\*/", "", header, flags=re.S)
    return [" ".join(item.split()) for item in re.findall(r"^#define \w+ \S+|^(?!extern)\w[^;]*;", code, re.M)]


def broken_promises(header):
    return set(abi(BASELINE)) - set(abi(header))


def test_the_released_abi_is_kept():
    assert not broken_promises(HEADER)


def test_the_baseline_has_every_addition():
    assert set(abi(HEADER)) <= set(abi(BASELINE)), "append the new lines to tests/c/baseline.h"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("int32_t gpdm_cloud_detect_boundary(gpdm_cloud *cloud);", ""),
        ("int64_t count", "int32_t count"),
        ("double beta1, double beta2", "double beta2, double beta1"),
        ("GPDM_ERROR_DATA 2", "GPDM_ERROR_DATA 12"),
        ("double fraction", "float fraction"),
    ],
)
def test_a_removal_or_a_change_is_caught(old, new):
    assert broken_promises(HEADER.replace(old, new))


@pytest.mark.parametrize(
    ("files", "prefix", "needless"),
    [
        ("tests/c/silly.c", "gpdm_", ""),
        ("bindings/python/gpdm/*.py", '"', "context_destroy cloud_destroy problem_destroy operator_destroy"),
        ("include/**/*.[fi][9n][0c]", "c_", "cloud_get_size operator_get_size"),
        ("bindings/julia/src/*.jl", "gpdm_", "cloud_get_size operator_get_size"),
        ("bindings/matlab/*.cpp", "gpdm_", "context_create_mpi context_get_rank operator_get_csr_range fail_next_call"),
    ],
)
def test_the_whole_api_is_covered(files, prefix, needless):
    text = "".join(path.read_text() for path in ROOT.glob(files) if "declarations" not in path.name)
    used = set(re.findall(prefix + r"(\w+)", text))
    assert {name.removeprefix("gpdm_") for name in FUNCTIONS} - used == set(needless.split())
