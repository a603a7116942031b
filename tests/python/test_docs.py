"""Each code sample in the README and the manual is a program that runs, or an excerpt of one that the tests run."""

import json
import os
import re
import sys

import meshio
import pytest

from support import ROOT, mpirun, run

SUFFIXES = {"c": "c", "fortran": "f90", "python": "py", "matlab": "m", "julia": "jl"}
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    """The languages and the code of a page's samples. Those of the tutorial make one program."""
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S)
    return [("python", "".join(code for _, code in found))] if page.name == "tutorial.md" else found


def samples():
    for page in PAGES:
        for number, (language, code) in enumerate(blocks(page)):
            is_ours = language in ("julia", "python") or re.search(r"\bgpdm[_.]|use gpdm", code)
            if language in SUFFIXES and is_ours:
                yield pytest.param(language, code, id=f"{page.name}-{number}")


def is_excerpt(code):
    examples = (" ".join(path.read_text().split()) for path in ROOT.glob("examples/**/*.*") if path.suffix != ".pyc")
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


def script(page):
    """A page's shell samples and case files as one script, without the lines that build gpdm itself."""
    lines = []
    for language, code in blocks(page):
        if language == "sh":
            code = code.replace("cargo install --path . && ", "")
            lines += [line for line in code.splitlines() if not line.startswith(("make", "cargo"))]
        elif language == "toml":
            lines += ["cat > case.toml <<'END'", code + "END", "gpdm run case.toml"]
    return "\n".join(lines)


# test_gmsh.py runs the pipe, and checks what it prints.
@pytest.mark.parametrize(
    "page", [page for page in PAGES if script(page) and page.name != "pipe.md"], ids=lambda page: page.name
)
def test_commands(page, portable, tmp_path):
    corners = [[0, 0, 0], [2, 0, 0], [0, 2, 0], [0, 0, 2]]
    meshio.write_points_cells(tmp_path / "part.stl", corners, {"triangle": [[0, 1, 3], [1, 2, 3], [2, 0, 3]]})
    path = f"{portable.prefix / 'bin'}{os.pathsep}{os.environ['PATH']}"
    run("bash", "-ec", 'srun() { "${@:2}"; }\n' + script(page), cwd=tmp_path, PATH=path)
    assert all(json.loads(report.read_text())["exit_code"] == 0 for report in tmp_path.glob("*.json"))


@pytest.mark.parametrize("name", re.findall(r"examples/gallery/(\w+)\.py\)", (ROOT / "docs/gallery.md").read_text()))
def test_gallery(name, portable, tmp_path):
    command = [sys.executable, "-W", "error::UserWarning", ROOT / f"examples/gallery/{name}.py"]
    run(*command, cwd=tmp_path, GPDM_LIBRARY=portable.library, PYTHONPATH=ROOT / "bindings/python")
    assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_links_lead_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], page.name
