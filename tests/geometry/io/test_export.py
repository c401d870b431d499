"""Meshes written for other programs."""

from dataclasses import replace
from functools import cache

import h5py
import numpy as np
import pytest
from cad_files import mesh_from_gmsh

from coolfem.errors import InputError
from coolfem.geometry.io import import_mesh
from coolfem.geometry.io.export import write_mesh
from coolfem.geometry.mesh.audit import audit
from coolfem.geometry.meshing.session import gmsh_session


@cache
def rod(kind):
    """Curved cells with overlapping groups, cells in no group, and a name that is used twice."""
    with gmsh_session() as gmsh:
        occ = gmsh.model.occ
        occ.addDisk(2, 0, 0, 1, 1)
        if kind != "triangle":
            occ.extrude([(2, 1)], 0, 0, 1, *([[2], [], True] if kind == "hexahedron27" else []))
        occ.synchronize()
        gmsh.option.setNumber("Mesh.MeshSizeMax", 0.7)
        if kind == "hexahedron27":
            gmsh.option.setNumber("Mesh.RecombineAll", 1)
            gmsh.option.setNumber("Mesh.RecombinationAlgorithm", 3)
        gmsh.model.mesh.generate(3)
        gmsh.model.mesh.setOrder(1 if kind == "triangle" else 2)
        mesh = mesh_from_gmsh(gmsh, scale=1e-3, axisymmetric=kind == "triangle")
    assert mesh.cell_type == kind
    regions = {"cold end": np.arange(6), "R&D": np.arange(3, 9)}
    return replace(mesh, regions=regions, boundaries={"skin": mesh.exterior, "cold end": mesh.exterior[:4]})


@pytest.mark.parametrize(
    ("kind", "suffix"),
    [
        *(("hexahedron27", suffix) for suffix in (".vtu", ".msh", ".xdmf", ".med", ".inp")),
        *(("tetra10", suffix) for suffix in (".msh", ".med", ".inp")),
        *(("triangle", suffix) for suffix in (".xdmf", ".inp")),
    ],
)
def test_what_is_written_reads_back(tmp_path, kind, suffix):
    mesh = rod(kind)
    write_mesh(mesh, tmp_path / f"a{suffix}")
    old, new = (
        audit(mesh),
        audit(import_mesh(tmp_path / f"a{suffix}", unit=1, axisymmetric=mesh.axisymmetric)),
    )
    assert (new.cell_type, new.cells, new.nodes) == (old.cell_type, old.cells, old.nodes)
    assert new.unassigned_cells == old.unassigned_cells
    assert new.region_volumes == pytest.approx(old.region_volumes, rel=1e-6, abs=0)
    assert new.boundary_areas == pytest.approx(old.boundary_areas, rel=1e-6, abs=0)


def test_other_programs_can_read_the_files(tmp_path):
    for suffix in (".msh", ".xdmf", ".med"):
        write_mesh(rod("tetra10"), tmp_path / f"a{suffix}")
    assert (tmp_path / "a.msh").read_bytes().startswith(b"$MeshFormat\n2.2 1 8")
    with h5py.File(tmp_path / "a.h5") as file:
        assert {dataset.compression for dataset in file.values()} == {None}
    with gmsh_session() as gmsh:
        gmsh.merge(str(tmp_path / "a.med"))
        assert (
            gmsh.model.mesh.getElementQualities(gmsh.model.mesh.getElementsByType(11)[0], "minSJ").min() > 0
        )


def test_an_unknown_suffix_lists_the_known(tmp_path):
    with pytest.raises(InputError, match=r'"\.stl".*\.vtu, \.msh'):
        write_mesh(rod("triangle"), tmp_path / "a.stl")
