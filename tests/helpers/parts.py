"""Parts for tests: two blocks in every format that can be imported, and a named STEP assembly.

All are drawn in millimetres.
"""

import re
from pathlib import Path

import meshio
import numpy as np

from coolfem.geometry.meshing.session import gmsh_session

MM = 1e-3

# "left" runs from x = 0 to 10 and "right" from 10 to 30. The boundary "hot" is at 0 and "cold" at 30.
LEFT_LENGTH, RIGHT_LENGTH, SECTION = 10 * MM, 20 * MM, 8 * MM * 5 * MM
TWO_BLOCKS = """\
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 10, 8, 5};
Box(2) = {10, 0, 0, 20, 8, 5};
Physical Volume("left", 1) = {1};
Physical Volume("right", 2) = {2};
Physical Surface("hot", 11) = {1};
Physical Surface("cold", 12) = {8};
Mesh.MeshSizeMax = 5;
"""
MSH_FORMATS = {"msh22": (2.2, 0), "msh22-binary": (2.2, 1), "msh41": (4.1, 0), "msh41-binary": (4.1, 1)}
FORMATS = ("geo", "step", "brep", *MSH_FORMATS, "inp", "med", "xdmf", "vtu")


def group_names(form):
    """What the two blocks' groups are called in a format. None: CAD has no such group; use a selector."""
    names = {
        "step": ("left", "right", None, None),
        "brep": ("solid_1", "solid_2", None, None),
        "xdmf": ("1", "2", "11", "12"),
        "vtu": ("1", "2", "11", "12"),
    }
    keys = ("left", "right", "hot", "cold")
    return dict(zip(keys, names.get(form, keys), strict=True))


def write_two_blocks(folder, order=1):
    """Write the two blocks with Gmsh and meshio, not with our own writers. Returns the paths by format."""
    folder = Path(folder)
    paths = {form: folder / (f"{form}.msh" if form in MSH_FORMATS else f"blocks.{form}") for form in FORMATS}
    paths["geo"].write_text(TWO_BLOCKS)
    write_step(paths["step"], [("left", (0, 0, 0, 10, 8, 5)), ("right", (10, 0, 0, 20, 8, 5))])
    joined = folder / "joined.geo"
    # Joining renumbers the faces, so the groups that follow it go by place.
    ends = [f"Surface In BoundingBox{{{x - 1}, -1, -1, {x + 1}, 9, 6}}" for x in (0, 30)]
    script = TWO_BLOCKS.replace("Physical Volume", "Coherence;\nPhysical Volume", 1)
    joined.write_text(script.replace("11) = {1}", f"11) = {ends[0]}").replace("{8}", ends[1]))
    with gmsh_session() as gmsh:
        gmsh.merge(str(paths["geo"]))
        gmsh.write(str(paths["brep"]))
    with gmsh_session() as gmsh:
        gmsh.merge(str(joined))
        gmsh.model.mesh.generate(3)
        gmsh.model.mesh.setOrder(order)
        for form, (version, binary) in MSH_FORMATS.items():
            gmsh.option.setNumber("Mesh.MshFileVersion", version)
            gmsh.option.setNumber("Mesh.Binary", binary)
            gmsh.write(str(paths[form]))
        gmsh.write(str(paths["med"]))
        gmsh.write(str(paths["inp"]))
    paths["inp"].write_text(paths["inp"].read_text().replace("type=C3D", "type=DC3D"))
    mesh = meshio.gmsh.read(paths["msh22"])
    tags = [np.asarray(values) for values in mesh.cell_data["gmsh:physical"]]
    for form in ("xdmf", "vtu"):
        meshio.Mesh(mesh.points, mesh.cells, cell_data={"tags": tags}).write(paths[form])
    return paths


def write_step(path, solids, assembly="assembly"):
    """Write unjoined solids, each (name, shape). A shape is a box's arguments, or a function of `occ`."""
    with gmsh_session() as gmsh:
        for _, shape in solids:
            shape(gmsh.model.occ) if callable(shape) else gmsh.model.occ.addBox(*shape)
        gmsh.model.occ.synchronize()
        gmsh.write(str(path))
    # Gmsh writes no names: its products are numbered 1 for the whole, then 1.1, 1.2 and so on.
    names = [assembly if len(solids) > 1 else solids[0][0], *(name for name, _ in solids)]
    product = r"'Open CASCADE STEP translator [\d.]+ \d+(?:\.(\d+))?'"
    Path(path).write_text(re.sub(product, lambda m: f"'{names[int(m[1] or 0)]}'", Path(path).read_text()))
    return Path(path)


def _cold_plate(occ):
    plate = occ.addBox(0, 0, 0, 60, 20, 6)
    occ.cut([(3, plate)], [(3, occ.addCylinder(0, 10, 3, 60, 0, 0, 2))])


def _pipe(occ):
    outer, bore = (occ.addCylinder(0, 10, 3, 60, 0, 0, radius) for radius in (2, 1.5))
    occ.cut([(3, outer)], [(3, bore)])


# A pipe along x through a plate (bore of radius 1.5 about y = 10, z = 3), under a stack with four chips.
# The name "glue" repeats, so those solids arrive as glue_1 to glue_4. The chips' tops are at z = 8.
ASSEMBLY = [
    ("cold_plate", _cold_plate),
    ("pipe", _pipe),
    ("spreader", (2, 2, 6, 56, 16, 1)),
    *(("glue", (5 + 14 * k, 6, 7, 8, 8, 0.25)) for k in range(4)),
    *((f"chip_{k + 1}", (5 + 14 * k, 6, 7.25, 8, 8, 0.75)) for k in range(4)),
]


def write_assembly(path):
    """Write a STEP assembly of eleven named parts that touch, called "module"."""
    return write_step(path, ASSEMBLY, "module")
