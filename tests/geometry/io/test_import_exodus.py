"""Exodus files. VTK's reader, which is built on Sandia's own library, says what each should hold."""

import h5py
import numpy as np
import pytest
import pyvista
from scipy.io import netcdf_file
from vtkmodules.vtkIOExodus import vtkExodusIIReader

from coolfem.errors import InputError
from coolfem.geometry.io import import_mesh
from coolfem.geometry.io.formats import exodus
from coolfem.geometry.mesh.audit import audit
from coolfem.geometry.mesh.measure import side_areas
from coolfem.geometry.meshing.assemble import assemble
from coolfem.geometry.meshing.raw import Request

pytestmark = pytest.mark.filterwarnings("error::coolfem.errors.CoolfemWarning")

BRICK = np.array([(x, y, z) for z in (0, 3) for x, y in ((0, 0), (1, 0), (1, 2), (0, 2))], dtype=float)
# Each node of a type, as the corners of the brick that it lies amid; and the type's number of sides.
HEX20 = "0 1 2 3 4 5 6 7 01 12 23 30 04 15 26 37 45 56 67 74"
TYPES = {
    "HEX8": ("0 1 2 3 4 5 6 7", 6),
    "HEX20": (HEX20, 6),
    "HEX27": (HEX20 + " 06 02 46 07 16 05 36", 6),
    "TETRA10": ("0 1 3 4 01 13 30 04 14 34", 4),
    "WEDGE15": ("0 1 3 4 5 7 01 13 30 04 15 37 45 57 74", 5),
    "PYRAMID5": ("0 1 2 3 4", 5),
}


def letters(names):
    return np.array([list(name.ljust(33, "\0")) for name in names], dtype="S1")


def contents(points, blocks, side_sets, node_sets=()):
    """A file's variables, each with its dimensions. A block or set is (number, name, ...) with numbers from 1."""
    variables = {f"coord{x}": (["num_nodes"], column) for x, column in zip("xyz", points.T, strict=False)}
    for family, size, groups in (
        ("eb", "num_el_blk", blocks),
        ("ss", "num_side_sets", side_sets),
        ("ns", "num_node_sets", node_sets),
    ):
        if groups:
            variables[f"{family}_prop1"] = ([size], np.int32([group[0] for group in groups]))
            variables[f"{family}_status"] = ([size], np.ones(len(groups), dtype=np.int32))
            variables[f"{family}_names"] = ([size, "len_name"], letters(group[1] for group in groups))
    for k, (*_, cells) in enumerate(blocks, 1):
        variables[f"connect{k}"] = ([f"num_el_in_blk{k}", f"num_nod_per_el{k}"], np.int32(cells))
    for k, (*_, elements, sides) in enumerate(side_sets, 1):
        variables[f"elem_ss{k}"] = ([f"num_side_ss{k}"], np.int32(elements))
        variables[f"side_ss{k}"] = ([f"num_side_ss{k}"], np.int32(sides))
    for k, (*_, nodes) in enumerate(node_sets, 1):
        variables[f"node_ns{k}"] = ([f"num_nod_ns{k}"], np.int32(nodes))
    return variables


def write_netcdf3(path, points, blocks, *sets):
    with netcdf_file(path, "w", version=2) as file:
        file.createDimension("time_step", None)
        sizes = {
            "num_dim": points.shape[1],
            "num_elem": sum(len(block[3]) for block in blocks),
            "len_string": 33,
        }
        variables = contents(points, blocks, *sets)
        for dimensions, values in variables.values():
            sizes |= zip(dimensions, values.shape, strict=True)
        for name, size in sizes.items():
            file.createDimension(name, size)
        for name, (dimensions, values) in variables.items():
            file.createVariable(name, "c" if values.dtype == "S1" else values.dtype, dimensions)[:] = values
        for k, block in enumerate(blocks, 1):
            file.variables[f"connect{k}"].elem_type = block[2]
        file.title = "test"
        file.api_version = file.version = np.float32(8)
        file.floating_point_word_size, file.file_size = np.int32(8), np.int32(1)
    return path


def write_netcdf4(path, points, blocks, *sets):
    with h5py.File(path, "w") as file:
        for name, (_, values) in contents(points, blocks, *sets).items():
            file[name] = values
        for k, block in enumerate(blocks, 1):
            file[f"connect{k}"].attrs["elem_type"] = np.bytes_(block[2])
    return path


def read(path):
    return assemble(exodus.read(Request(path, "exodus", False, None, 1)), 1, False)


@pytest.mark.parametrize("kind", TYPES)
def test_nodes_and_sides_are_numbered_as_vtk_reads_them(tmp_path, kind):
    nodes, count = TYPES[kind]
    points = np.array([BRICK[list(map(int, corners))].mean(axis=0) for corners in nodes.split()])
    side_sets = [(side, f"side {side}", [1], [side]) for side in range(1, count + 1)]
    path = write_netcdf3(tmp_path / "a.exo", points, [(1, "", kind, [range(1, len(points) + 1)])], side_sets)
    reader = vtkExodusIIReader()
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    for _, name, *_ in side_sets:
        reader.SetSideSetArrayStatus(name, 1)
    reader.Update()
    theirs = pyvista.wrap(reader.GetOutput())
    mesh = read(path)
    assert audit(mesh).volume == pytest.approx(abs(theirs["Element Blocks"][0].volume))
    assert audit(mesh).worst_quality > 0.1
    for _, name, *_ in side_sets:
        facet, sides = theirs["Side Sets"][name], mesh.boundary(name)
        corners = mesh.points[mesh.side_corners(sides)].reshape(-1, 3)
        assert np.array([corners.min(axis=0), corners.max(axis=0)]).T.ravel() == pytest.approx(facet.bounds)
        assert side_areas(mesh, sides).sum() == pytest.approx(facet.area)


STRIP = np.array([(x, y) for x in (0, 1, 3, 7) for y in (0, 2)], dtype=float)
BLOCKS = [(10, "copper", "QUAD4", [[1, 3, 4, 2]]), (20, "", "QUAD", [[3, 5, 6, 4], [5, 7, 8, 6]])]


@pytest.mark.parametrize("write", [write_netcdf3, write_netcdf4])
def test_blocks_side_sets_and_node_sets_go_by_name_and_number(tmp_path, write):
    side_sets = [(1, "floor", [1, 3], [1, 1]), (2, "", [2], [3])]
    node_sets = [(1, "", [1, 2]), (5, "far end", [7, 8])]
    mesh = import_mesh(write(tmp_path / "a.e", STRIP, BLOCKS, side_sets, node_sets), unit=1)
    found = audit(mesh)
    assert found.region_volumes == pytest.approx({"copper": 2, "20": 12})
    assert found.boundary_areas == pytest.approx({"floor": 5, "2": 2, "nodeset_1": 2, "far end": 2})
    for alias, name in (("1", "floor"), ("sideset_2", "2"), ("5", "far end")):
        assert np.array_equal(mesh.boundary(alias), mesh.boundary(name))
    assert mesh.region("10").tolist() == mesh.region("block_10").tolist() == [0]


@pytest.mark.parametrize(
    ("blocks", "side_sets", "words"),
    [
        (BLOCKS, [(1, "s", [4], [1])], "element that is never defined"),
        (BLOCKS, [(1, "s", [1], [5])], 'side set "s" lists side 5'),
        ([(1, "b", "QUAD", [[1, 3, 4, 9]])], [], 'block "b" uses a node'),
        ([(1, "b", "NSIDED", [[1, 3, 4, 2]])], [], "NSIDED elements"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, blocks, side_sets, words):
    with pytest.raises(InputError, match=words):
        read(write_netcdf4(tmp_path / "a.exo", STRIP, blocks, side_sets))
