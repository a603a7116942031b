import os

import pytest

from support import ROOT, Installation, run

os.environ.setdefault("GPDM_LIBRARY", str(ROOT / "build/portable/libgpdm.so"))


def install(folder, *switches):
    run("make", "install", f"PREFIX={folder}", *switches, cwd=ROOT)
    return Installation(folder)


@pytest.fixture(scope="session")
def portable(tmp_path_factory):
    return install(tmp_path_factory.mktemp("portable"), "HPC=0")


@pytest.fixture(scope="session")
def hpc(tmp_path_factory):
    return install(tmp_path_factory.mktemp("hpc"), "HPC=1")


@pytest.fixture(params=["portable", "hpc"])
def either(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def octave(portable):
    """Runs code in Octave, with the installed package built and on the path."""
    package = portable.prefix / "share/gpdm/matlab"

    def evaluate(code):
        return run("octave-cli", "--norc", "--no-history", "--path", package, "--eval", code, cwd=portable.prefix)

    evaluate(f"build_gpdm('{portable.prefix}')")
    return evaluate
