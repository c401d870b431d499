"""Gmsh's MSH files, read by Gmsh itself: meshio loses the groups of version 4.1."""

import tempfile
from pathlib import Path

from coolfem.errors import InputError, warn
from coolfem.geometry.meshing.from_gmsh import read_model
from coolfem.geometry.meshing.raw import RawMesh, Request
from coolfem.geometry.meshing.session import gmsh_session


def read(request: Request) -> RawMesh:
    """The mesh with its physical groups. A body that was saved without its cells is reported."""
    # Gmsh runs as a script any file that it does not recognise, and any .opt file beside the one it opens.
    with request.path.open("rb") as file:
        if not file.read(11).startswith((b"$MeshFormat", b"$Comments")):
            raise InputError(
                "it is not a Gmsh mesh, which starts with $MeshFormat. Save it as MSH 2.2 or 4.1."
            )
    with tempfile.TemporaryDirectory() as folder, gmsh_session() as gmsh:
        link = Path(folder, "mesh.msh")
        link.symlink_to(request.path)
        try:
            gmsh.merge(str(link))
        except Exception as error:
            raise Exception(str(error).replace(str(link), request.path.name)) from None
        top = gmsh.model.getDimension()
        entities = [tag for _, tag in gmsh.model.getEntities(top)]
        empty = [str(tag) for tag in entities if not len(gmsh.model.mesh.getElementTypes(top, tag))]
        if empty and top > 0:
            message = (
                f"{('curve', 'surface', 'volume')[top - 1]} {', '.join(empty)} has no cells in the file. "
                "Gmsh saves only what is in a physical group, so put every body in one."
            )
            if len(empty) == len(entities):
                raise InputError(message)
            warn(f"A body is missing from {request.path.name}: {message}")
        return read_model(gmsh)
