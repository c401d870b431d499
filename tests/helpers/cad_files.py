"""Small CAD files as other programs export them: imperfect, in several files, as surfaces or as triangles.

All are drawn in millimetres.
"""

import re
import struct
from pathlib import Path

import numpy as np
import parts

from coolfem.geometry.meshing.assemble import assemble
from coolfem.geometry.meshing.from_gmsh import read_model
from coolfem.geometry.meshing.session import gmsh_session


def mesh_from_gmsh(gmsh, scale=1.0, axisymmetric=False):
    """The meshed model, with `scale` metres to its unit of length."""
    return assemble(read_model(gmsh), scale, axisymmetric)


def drilled(box, *tools):
    """A shape for `parts.write_step`: a box, less cylinders (7 numbers) and boxes (6 numbers)."""

    def draw(occ):
        solid = occ.addBox(*box)
        occ.cut([(3, solid)], [(3, (occ.addCylinder if len(t) == 7 else occ.addBox)(*t)) for t in tools])

    return draw


def rod(*cylinder):
    """A shape for `parts.write_step`: a cylinder, by its base, its axis and its radius."""
    return lambda occ: occ.addCylinder(*cylinder)


def write_shapes(path, *shapes):
    """Write shapes in the format of the path's suffix. Gmsh writes IGES as loose faces."""
    with gmsh_session() as gmsh:
        for shape in shapes:
            shape(gmsh.model.occ) if callable(shape) else gmsh.model.occ.addBox(*shape)
        gmsh.model.occ.synchronize()
        gmsh.write(str(path))
    return Path(path)


def step_text(path):
    """The text of a STEP file that Gmsh wrote, with each record on one line."""
    return re.sub(r"\s*\n\s+", "", Path(path).read_text())


def without_shape(path, part, file=None):
    """Take the shape of the numbered part (from 0) out of an assembly. With `file`, it refers to that file instead."""
    text = step_text(path)
    shape = re.findall(r"#\d+ = ADVANCED_BREP[^;]*;", text)[part]
    text = text.replace(shape, re.sub(r"ADVANCED_BREP_(.*?\(#\d+),#\d+\)", r"\1)", shape))
    if file:
        definition = re.findall(r"OCCURRENCE\('\d+','','',#\d+,(#\d+),", text)[part]
        n = 90000 + 10 * part
        records = (
            f"#{n} = DOCUMENT_TYPE('geometry');\n#{n + 1} = DOCUMENT_FILE('{file}','','',#{n},'',$);\n"
            f"#{n + 2} = APPLIED_DOCUMENT_REFERENCE(#{n + 1},'',({definition}));\n"
        )
        start, end, rest = text.rpartition("ENDSEC")
        text = start + records + end + rest
    Path(path).write_text(text)
    return path


def name_faces(path, names):
    """Name some faces of a STEP file, by their places in it from 0."""
    places = iter(range(10**6))
    text = re.sub(
        r"ADVANCED_FACE\(''", lambda _: f"ADVANCED_FACE('{names.get(next(places), 'NONE')}'", step_text(path)
    )
    Path(path).write_text(text)
    return path


def prism(outline, height, base=0.0):
    """The triangles, facing out, of a prism on an outline that is convex and runs anticlockwise."""
    low, high = (np.column_stack([outline, np.full(len(outline), z)]) for z in (base, base + height))
    triangles = []
    for k in range(len(outline)):
        triangles += [(low[k - 1], low[k], high[k]), (low[k - 1], high[k], high[k - 1])]
    for k in range(2, len(outline)):
        triangles += [(low[0], low[k], low[k - 1]), (high[0], high[k - 1], high[k])]
    return np.array(triangles)


def brick(x, y, z, dx, dy, dz):
    """The triangles of a box."""
    return prism([(x, y), (x + dx, y), (x + dx, y + dy), (x, y + dy)], dz, z)


def write_binary_stl(path, triangles):
    """With the header that misleads many readers."""
    records = b"".join(struct.pack("<12fH", 0, 0, 0, *corners.ravel(), 0) for corners in triangles)
    Path(path).write_bytes(b"solid part".ljust(80) + struct.pack("<I", len(triangles)) + records)
    return path


def write_ascii_stl(path, blocks):
    """A block for each name."""
    lines = []
    for name, triangles in blocks.items():
        lines.append(f"solid {name}")
        for corners in triangles:
            vertices = [f"   vertex {x:e} {y:e} {z:e}" for x, y, z in corners]
            lines += [" facet normal 0 0 0", "  outer loop", *vertices, "  endloop", " endfacet"]
        lines.append(f"endsolid {name}")
    Path(path).write_bytes("\r\n".join(lines).encode())
    return path


def two_blocks(path, gap):
    """Two cubes of 10 mm along x, 20 mm over all. The second starts `gap` mm after the first ends."""
    return parts.write_step(path, [("a", (0, 0, 0, 10, 10, 10)), ("b", (10 + gap, 0, 0, 10 - gap, 10, 10))])
