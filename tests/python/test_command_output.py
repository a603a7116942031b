"""The gpdm command against other programs: meshio, NumPy and SciPy read what it writes, and write what it reads."""

import json
import os
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
import scipy.io
from scipy.sparse.linalg import spsolve

COMMAND = Path(os.environ.get("GPDM_COMMAND", Path(__file__).parents[2] / "target/release/gpdm")).resolve()
SIDE = 14


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def gpdm(line):
    done = subprocess.run([COMMAND, *line.split(), "--json"], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def plate(**point_data):
    """A tilted square whose coordinates need all their digits."""
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.linspace(0, 1, SIDE)] * 2))
    corner = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)[:-1, :-1].reshape(-1, 1)
    triangles = np.vstack([corner + np.array([0, 1, SIDE + 1]), corner + np.array([0, SIDE + 1, SIDE])])
    return meshio.Mesh(np.column_stack([x, y, x / 3]), [("triangle", triangles.astype(np.int32))], point_data)


def table(name):
    return np.genfromtxt(name, delimiter=",", names=True)


@pytest.mark.parametrize("name", ["u.vtu", "u.ply"])
@pytest.mark.parametrize("flags", ["", "--points-only"])
def test_meshio_reads_the_output(name, flags):
    mesh = plate(heat=np.sqrt(np.arange(SIDE * SIDE)))
    mesh.write("plate.vtu")
    gpdm(f"solve plate.vtu --dirichlet y -o {name} -o u.csv -o u.npy {flags}")
    back = meshio.read(name)
    assert np.array_equal(back.points, mesh.points)
    assert np.array_equal(back.point_data["heat"], mesh.point_data["heat"])
    assert np.array_equal(back.point_data["u"], table("u.csv")["u"])
    assert np.array_equal(back.point_data["u"], np.load("u.npy"))
    assert abs(back.point_data["u"] - mesh.points[:, 1]).max() < 1e-8
    assert np.count_nonzero(back.point_data["tag"]) == 4 * (SIDE - 1)
    assert flags or np.array_equal(back.cells_dict["triangle"], mesh.cells_dict["triangle"])


WRITERS = {
    "text.ply": {"binary": False},
    "binary.ply": {},
    "a.obj": {},
    "a.off": {},
    "text.vtu": {"binary": False},
    "plain.vtu": {"compression": None},
    "zlib.vtu": {"header_type": "UInt64"},
    "text51.vtk": {"binary": False},
    "binary51.vtk": {},
    "text42.vtk": {"file_format": "vtk42", "binary": False},
    "binary42.vtk": {"file_format": "vtk42"},
    "text22.msh": {"file_format": "gmsh22", "binary": False},
    "binary22.msh": {"file_format": "gmsh22"},
    "text41.msh": {"file_format": "gmsh", "binary": False},
    "binary41.msh": {"file_format": "gmsh"},
}


@pytest.mark.parametrize("name", WRITERS)
def test_it_reads_what_meshio_writes(name):
    heat = np.arange(SIDE * SIDE) - 7.0
    mesh = plate(heat=heat)
    mesh.write(name, **WRITERS[name])
    assert gpdm(f"solve {name} --dirichlet y -o u.vtu")["boundary_source"] == "cells"
    back = meshio.read("u.vtu")
    assert abs(back.points - mesh.points).max() < 1e-11
    assert np.array_equal(back.cells_dict["triangle"], mesh.cells_dict["triangle"])
    assert name.endswith(("obj", "off", "msh")) or np.array_equal(back.point_data["heat"], heat)


@pytest.mark.parametrize("binary", [False, True])
def test_stl_corners_are_welded(binary):
    mesh = plate()
    mesh.write("plate.stl", binary=binary)
    assert gpdm("solve plate.stl --dirichlet y -o u.vtu")["points"] == SIDE * SIDE
    back = meshio.read("u.vtu")
    assert abs(back.points[back.cells_dict["triangle"]] - mesh.points[mesh.cells_dict["triangle"]]).max() < 1e-7


@pytest.mark.parametrize(("kind", "order"), [("<f8", "C"), ("<f8", "F"), (">f4", "C"), ("<i2", "F")])
def test_it_reads_what_numpy_writes(kind, order):
    points = np.array(plate().points * 3 * (SIDE - 1) - 20).round().astype(kind, order=order)
    np.save("plate.npy", points)
    gpdm("solve plate.npy --dirichlet y -o u.csv")
    assert np.array_equal(np.column_stack([table("u.csv")[axis] for axis in "xyz"]), points)


@pytest.mark.parametrize("scheme", ["galerkin", "corrected", "classic"])
def test_the_exported_system_has_the_same_solution(scheme):
    gpdm("sample semi-torus -n 900 -o torus.ply")
    gpdm(f"solve torus.ply --scheme {scheme} --f x --robin 1,2,z -o u.npy -o A.mtx")
    theirs = spsolve(scipy.io.mmread("A.mtx").tocsc(), scipy.io.mmread("A_rhs.mtx"))
    assert abs(theirs[:900] - np.load("u.npy")).max() < 1e-7


def test_the_exported_pencil_has_the_same_eigenpairs():
    gpdm("sample ellipse -n 100 -o arc.csv")
    values = gpdm("eigen arc.csv --count 3 --neumann 0 -o modes.npy -o A.mtx")["eigenvalues"]["real"]
    vectors = np.load("modes.npy")
    assert abs(scipy.io.mmread("A.mtx") @ vectors - scipy.io.mmread("A_mass.mtx") @ vectors * values).max() < 1e-6


def test_a_series_lists_its_frames():
    mesh = plate()
    mesh.write("plate.ply")
    gpdm("evolve plate.ply --source 2 --neumann 0 --until 1 --steps 4 --every 2 -o a&b.pvd")
    frames = ElementTree.parse("a&b.pvd").findall("Collection/DataSet")
    assert [float(frame.get("timestep")) for frame in frames] == [0, 0.5, 1]
    for frame in frames:
        assert abs(meshio.read(frame.get("file")).point_data["u"] - 2 * float(frame.get("timestep"))).max() < 1e-8
