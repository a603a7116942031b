"""Each code sample in the README and the manual is a program that runs, or an excerpt of one that the tests run."""

import re
import sys

import pytest

from support import ROOT, mpirun, run

SUFFIXES = {"c": "c", "fortran": "f90", "python": "py", "matlab": "m", "julia": "jl"}


def samples():
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        for number, (language, code) in enumerate(re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S)):
            if language in SUFFIXES and (language == "julia" or re.search(r"\bgpdm[_.]|(use|import) gpdm", code)):
                yield pytest.param(language, code, id=f"{page.name}-{number}")


def is_excerpt(code):
    examples = (" ".join(path.read_text().split()) for path in ROOT.glob("examples/*.*"))
    return any(" ".join(code.split()) in example for example in examples)


@pytest.mark.parametrize(("language", "code"), list(samples()))
def test_sample(language, code, request, tmp_path):
    if is_excerpt(code):
        return
    path = tmp_path / f"sample.{SUFFIXES[language]}"
    path.write_text(code)
    on_ranks = re.search(r"mpi4py|mpi\.h|use mpi", code)
    installation = request.getfixturevalue("hpc" if on_ranks else "portable")
    if language == "matlab":
        request.getfixturevalue("octave")(f"source('{path}')")
        return
    if language == "python":
        command = [sys.executable, path]
    else:
        compiler = {"c": "mpicc", "fortran": "mpifort"}[language]
        command = [installation.compile(path, tmp_path, compiler=compiler if on_ranks else None)]
    variables = {"cwd": tmp_path, "GPDM_LIBRARY": installation.library, "PYTHONPATH": ROOT / "bindings/python"}
    if on_ranks:
        mpirun(2, *command, **variables)
    else:
        run(*command, **variables)
