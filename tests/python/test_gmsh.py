"""The commands of docs/pipe.md, and other uses of the command, on meshes that Gmsh itself makes."""

import json
import os
import re
import sys
from pathlib import Path

import gmsh
import meshio
import numpy as np
import pytest

from support import ROOT, run

COMMAND = Path(os.environ.get("GPDM_COMMAND", ROOT / "build/portable/gpdm"))


def test_the_pipe_gives_the_closed_form_and_what_it_shows(tmp_path):
    page = (ROOT / "docs/pipe.md").read_text()
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    path = os.pathsep.join([str(COMMAND.parent), str(Path(sys.executable).parent), os.environ["PATH"]])
    printed = run("sh", "-ec", "".join(re.findall(r"^```sh\n(.*?)^```", page, re.M | re.S)), cwd=tmp_path, PATH=path)
    for line in re.findall(r"^```text\n(.*?)^```", page, re.M | re.S)[0].splitlines():
        words, shown = line.rsplit(" ", 1)
        assert float(printed[printed.index("flux in") :].split(words.strip())[1].split()[0]) == pytest.approx(
            float(shown), rel=1e-4
        )

    report, warming = (json.loads((tmp_path / name).read_text()) for name in ("pipe.json", "warming.json"))
    loss = 130 * 2 * np.pi / (np.log(1.2) / 50 + np.log(5 / 3) / 0.04 + 1)
    assert [part["flux"] for part in report["fluxes"]] == pytest.approx([loss, -loss], rel=1e-5)
    assert abs(report["balance"]["imbalance"]) < 1e-6 * loss
    assert report["warnings"] == warming["warnings"] == []
    surface = np.array(warming["probes"][0]["series"]["u"])
    assert surface[0] == pytest.approx(20) and surface[-1] == pytest.approx(20 + loss / (2 * np.pi), abs=0.02)

    mesh = meshio.read(tmp_path / "pipe.vtu")
    x, y, _ = mesh.points.T
    assert np.allclose(x * mesh.point_data["flux_x"] + y * mesh.point_data["flux_y"], -loss / (2 * np.pi), rtol=1e-2)
    assert (tmp_path / "pipe.png").read_bytes().startswith(b"\x89PNG")


@pytest.fixture
def solve(tmp_path):
    gmsh.initialize(argv=["gmsh", "-v", "0"])

    def mesh_and_solve(size, *flags, version=4.1):
        gmsh.option.setNumber("Mesh.MeshSizeMax", size)
        gmsh.option.setNumber("Mesh.MshFileVersion", version)
        gmsh.model.mesh.generate(gmsh.model.getDimension())
        gmsh.write(str(tmp_path / "part.msh"))
        return json.loads(run(COMMAND, "solve", "part.msh", "--json", *flags, cwd=tmp_path))

    yield mesh_and_solve
    gmsh.finalize()


def name(dimension, label, test):
    """Makes a physical group of the entities whose centres pass a test."""
    centres = {tag: gmsh.model.occ.getCenterOfMass(dimension, tag) for _, tag in gmsh.model.getEntities(dimension)}
    tags = [tag for tag, centre in centres.items() if test(*np.round(centre, 9))]
    gmsh.model.addPhysicalGroup(dimension, tags, name=label)
    return tags


def fluxes(report):
    return {part["label"].split("(")[-1].rstrip(")"): part["flux"] for part in report["fluxes"]}


@pytest.mark.parametrize("version", [2.2, 4.1])
def test_an_inlet_inside_a_rim_and_a_heated_core_in_a_solid(solve, version):
    shapes = gmsh.model.occ
    halves = [(3, shapes.addBox(x, 0, 0, 0.5, 1, 1)) for x in (0, 0.5)]
    shapes.fragment(halves, [(2, shapes.addRectangle(0.1, 0.2, 0, 0.2, 0.5))])
    shapes.synchronize()
    name(2, "rim", lambda x, y, z: x != 0.5)
    name(2, "inlet", lambda x, y, z: (x, y, z) == (0.2, 0.45, 0))
    name(2, "cold", lambda x, y, z: x == 1)
    name(3, "all", lambda x, y, z: True)
    name(3, "core", lambda x, y, z: x < 0.5)
    conditions = ["--neumann", "0 on rim", "--neumann", "30 on inlet", "--dirichlet", "0 on cold"]
    materials = ["--conductivity", "1 on all", "--conductivity", "5,1,0,1,2,0,0,0,1 on core", "--f", "-4 on core"]
    report = solve(0.2, *conditions, *materials, "--point-source", "7 at 0.8,0.3,0.6", version=version)
    assert fluxes(report) == pytest.approx({"rim": 0, "inlet": 3, "cold": -3 - 2 - 7}, abs=1e-6)
    assert report["balance"] == pytest.approx({"boundary": -9, "sources": 9, "imbalance": 0}, abs=1e-6)
    assert report["warnings"] == []


@pytest.mark.parametrize("pairs", ["file", "1,0,0"])
def test_periodic_sides_from_the_file_or_from_a_shift(solve, pairs):
    gmsh.model.occ.addRectangle(0, 0, 0, 1, 1)
    gmsh.model.occ.synchronize()
    left, right = name(1, "left", lambda x, y, z: x == 0), name(1, "right", lambda x, y, z: x == 1)
    name(1, "walls", lambda x, y, z: x == 0.5)
    name(2, "all", lambda x, y, z: True)
    gmsh.model.mesh.setPeriodic(1, right, left, [1, 0, 0, 1, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1])
    f = "-5*pi^2 * sin(2*pi*x + 1) * sin(pi*y)"
    report = solve(0.05, "--periodic", pairs, "--dirichlet", "0 on walls", "--f", f, "--probe", "0.01,0.5,0")
    assert report["probes"][0]["u"] == pytest.approx(np.sin(0.02 * np.pi + 1), abs=3e-4)
    assert report["warnings"] == []
