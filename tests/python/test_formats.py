"""The command's readers and writers against each format's own Python package."""

import json
import subprocess
from pathlib import Path

import laspy
import numpy as np
import plyfile
import pypcd4
import pytest
from test_command_output import COMMAND, gpdm, table

SIDE = 15


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def slope(side=SIDE):
    """A tilted square, in numbers that single precision and steps of 1/1024 hold exactly."""
    x, y = np.indices((side, side)).reshape(2, -1) / 16
    return np.column_stack([x, y, x / 4])


def refusal(name):
    done = subprocess.run([COMMAND, "inspect", name], capture_output=True, text=True, check=False)
    assert done.returncode == 3, done.stderr
    return done.stderr


def read_back(name):
    """The report of a solve whose answer is y, and the columns that it wrote."""
    report = gpdm(f"solve {name} --dirichlet y -o u.csv")
    back = table("u.csv")
    assert abs(back["u"] - back["y"]).max() < 1e-6
    return report, back


def survey(point_format, points):
    header = laspy.LasHeader(point_format=point_format)
    header.scales, header.offsets = np.full(3, 1 / 1024), np.array([500_000.0, -3.0, 0.0])
    header.add_extra_dim(laspy.ExtraBytesParams("heat", "int16", scales=np.array([0.5]), offsets=np.array([10.0])))
    header.add_extra_dim(laspy.ExtraBytesParams("wind", "2f4"))
    data = laspy.LasData(header)
    data.x, data.y, data.z = (points + np.array([500_000, 0, 0])).T
    count = np.arange(len(points))
    data.intensity, data.classification, data.return_number = count % 60_000, count % 19, count % 3
    data.number_of_returns, data.heat, data.wind = count % 5, count % 7 - 2.5, points[:, :2]
    for name in {"gps_time", "red", "blue"} & set(data.point_format.dimension_names):
        data[name] = count % 999 + len(name)
    return data


@pytest.mark.parametrize("name", ["a.las", "a.laz"])
@pytest.mark.parametrize("point_format", range(11))
def test_it_reads_what_laspy_writes(name, point_format):
    data = survey(point_format, slope())
    data.write(name)
    back = read_back(name)[1]
    names = {"intensity", "classification", "return_number", "number_of_returns", "gps_time", "red", "blue", "heat"}
    for column in names & set(data.point_format.dimension_names) | {"x", "y", "z"}:
        assert np.array_equal(back[column], getattr(data, column)), column
    assert np.array_equal(back["wind_1"], back["y"])


@pytest.mark.parametrize("point_format", [3, 7])
def test_a_laz_file_of_several_chunks(point_format):
    data = survey(point_format, slope(230))
    data.write("a.laz")
    gpdm("inspect a.laz --coordinates x --dimension 1 -o back.csv")
    back = table("back.csv")
    assert np.array_equal(back["x"], data.x)
    assert np.array_equal(back["intensity"], data.intensity)


@pytest.mark.parametrize("name", ["a.las", "a.laz"])
def test_lidar_that_is_cut_short_is_refused(name):
    survey(6, slope()).write(name)
    Path(name).write_bytes(Path(name).read_bytes()[:-200])
    assert any(words in refusal(name) for words in ["bytes left", "cut short"])


def test_lidar_in_degrees_gets_a_warning():
    data = survey(6, slope())
    data.vlrs.append(laspy.vlrs.known.WktCoordinateSystemVlr('GEOGCS["WGS 84",UNIT["degree",0.0174532925199433]]'))
    data.write("a.las")
    assert "degrees" in json.dumps(gpdm("inspect a.las")["warnings"])


@pytest.mark.parametrize("encoding", ["ascii", "binary", "binary_compressed"])
def test_it_reads_what_pypcd4_writes(encoding):
    points = np.insert(slope(), [0, 50], np.nan, axis=0)
    count = np.arange(len(points))
    packed = (0x10000 * count + 0x0102).astype(np.uint32)
    columns = [*points.T.astype(np.float32), (count - 9).astype(np.int16), count / 8, packed]
    fields = ("x", "y", "z", "label", "heat", "rgb")
    cloud = pypcd4.PointCloud.from_points(columns, fields, [column.dtype.type for column in columns])
    cloud.save("a.pcd", encoding=pypcd4.Encoding(encoding))
    report, back = read_back("a.pcd")
    kept = np.delete(count, [0, 51])
    assert "2 points are NaN" in json.dumps(report["warnings"])
    assert np.array_equal(np.column_stack([back[axis] for axis in "xyz"]), slope())
    for name, values in {"label": kept - 9, "heat": kept / 8, "red": kept, "green": 1, "blue": 2}.items():
        assert (back[name] == values).all(), name
    Path("a.pcd").write_bytes(Path("a.pcd").read_bytes()[:-100])
    assert "a.pcd" in refusal("a.pcd")


def ply_element(name, lists):
    items = np.empty(len(lists), dtype=[("vertex_indices", object)])
    items["vertex_indices"] = [np.array(item, dtype=np.int32) for item in lists]
    return plyfile.PlyElement.describe(items, name, len_types={"vertex_indices": "i4"})


def vertices():
    return plyfile.PlyElement.describe(np.rec.fromarrays(slope().T, names="x,y,z"), "vertex")


@pytest.mark.parametrize("text", [False, True])
def test_it_reads_the_strips_and_concave_faces_that_plyfile_writes(text):
    at = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)
    strips = np.concatenate([np.r_[at[row : row + 2].T.ravel(), -1] for row in range(2, SIDE - 1)])
    ell = np.r_[at[1, :0:-1], at[2, 1], at[2:0:-1, 0], at[0]]
    bar = np.r_[at[1, 1:], at[2, :0:-1]]
    elements = [vertices(), ply_element("face", [ell, bar]), ply_element("tristrips", [strips, strips[:0]])]
    plyfile.PlyData(elements, text=text).write("a.ply")
    report = read_back("a.ply")[0]
    assert (report["cells"], report["boundary_points"]) == (2 * (SIDE - 1) ** 2, 4 * (SIDE - 1))
    assert not report["warnings"]


def test_cells_that_are_not_read_get_a_warning():
    plyfile.PlyData([vertices(), ply_element("tetra", [[0, 1, 2, 3], [1, 2, 3]])]).write("a.ply")
    assert 'the 2 items of "tetra" are ignored' in " ".join(gpdm("inspect a.ply")["warnings"])


def test_plyfile_reads_names_outside_ascii():
    np.savetxt("a.csv", np.c_[slope(), slope()[:, 0]], delimiter=",", header="x,y,z,wärme", encoding="utf-8")
    gpdm("solve a.csv --dirichlet y -o u.ply")
    assert np.array_equal(plyfile.PlyData.read("u.ply")["vertex"]["w%C3%A4rme"], slope()[:, 0])
    assert "wärme" in [field["name"] for field in gpdm("inspect u.ply")["fields"]]
