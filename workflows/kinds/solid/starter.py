"""A case to fill in, written from the groups of the user's file.

Units and materials are left commented out, so that the case cannot run on a guess.
"""

import os
from pathlib import Path

import numpy as np
import tomli_w

from coolfem.errors import locate_error
from coolfem.geometry.io import import_mesh, needs_unit
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.audit import Audit, audit
from coolfem.units import Measure, parse_unit

_CONDITIONS = """\
# Give each boundary a temperature; or any of a film, radiation and a load. One with none is adiabatic.
#   temperature = "20 degC"
#   film_coefficient = "500 W/m^2/K"   with   ambient_temperature = "20 degC"
#   emissivity = 0.8                   with   ambient_temperature = "20 degC"
#   heat_flux = "1 W/cm^2"             or     power = "2 W"
"""
_UNNAMED_FACES = """\
# The file names no faces. Pick them with a plane, a box or a cylinder; or by region, with `on`.
# [[boundaries]]
# name = "bottom"
# select.plane = {{ point = {point}, normal = {normal} }}

# [[boundaries]]
# name = "other_faces"
# remaining = true
"""
_CONDUCTIVITY = '# conductivity = "... W/m/K"'
_SIZE_UNITS = {1: "mm", 2: "mm^2", 3: "mm^3"}


def starter_text(source: Path, case_file: Path, unit: str | None) -> str:
    """The text of a solid case for the mesh or CAD file `source`, to be saved as `case_file`.

    `unit` is the file's unit of length, such as "mm", if the user gave it.
    """
    with locate_error("--unit"):
        scale = parse_unit(unit, Measure.LENGTH).scale if unit else None
    unit_is_unknown = scale is None and needs_unit(source)
    mesh = import_mesh(source, unit=1e-3 if unit_is_unknown else scale)
    mesh_audit = audit(mesh)
    lower_mm = 1e3 * np.array(mesh_audit.lower)
    upper_mm = 1e3 * np.add(mesh_audit.lower, mesh_audit.size)

    lines = ["format = 1", 'kind = "solid"', _assignment("title", _printable(source.stem)), ""]
    relative_path = os.path.relpath(source.resolve(), case_file.parent.resolve())
    lines += ["[mesh]", _assignment("file", relative_path)]
    if unit:
        lines.append(_assignment("unit", unit))
    elif unit_is_unknown:
        lines.append(
            '# unit = "mm"  # REQUIRED: the file does not state it. The sizes below take it to be mm'
        )
    if mesh.dimension == 2:
        lines.append('# depth = "1 m"  # or axisymmetric = true, with x as the radius')
    lines += _audit_comments(mesh_audit, lower_mm, upper_mm)
    lines += _regions(mesh, mesh_audit)
    lines += _boundaries(mesh, mesh_audit, lower_mm)
    centre = _point((lower_mm + upper_mm) / 2)
    lines += ["# [[probes]]", '# name = "middle"', f"# at = {centre}", ""]
    return "\n".join(lines)


def _audit_comments(mesh_audit: Audit, lower_mm: np.ndarray, upper_mm: np.ndarray) -> list[str]:
    """The lines on the part's extent, its bodies and its near-contacts."""
    ranges = zip("xyz", lower_mm, upper_mm, strict=False)
    extent = ", ".join(f"{axis} {low:.6g} to {high:.6g}" for axis, low, high in ranges)
    lines = [f"# It spans {extent} mm. Connected bodies: {len(mesh_audit.bodies)}."]
    lines += [f"# {_printable(str(contact))}" for contact in mesh_audit.near_contacts]
    return [*lines, ""]


def _regions(mesh: Mesh, mesh_audit: Audit) -> list[str]:
    """The lines of a table for each group of cells, and of one for the cells that are left."""
    # Where groups overlap, the smaller ones are taken.
    is_assigned = np.zeros(len(mesh.cells), dtype=bool)
    chosen = set()
    for name, cells in sorted(mesh.regions.items(), key=lambda group: len(group[1])):
        if len(cells) and not is_assigned[cells].any():
            is_assigned[cells] = True
            chosen.add(name)

    lines = [
        '# Each region needs a conductivity, a material such as "stainless-304", or a material_file.',
        '# It may also take a power, such as "2 W".',
    ]
    for name in mesh.regions:
        if name in chosen:
            size = _size_comment(mesh_audit.region_volumes[name], mesh.dimension)
            lines += ["[[regions]]", _assignment("name", name) + size, _CONDUCTIVITY, ""]
        else:
            lines += [f'# The group "{_printable(name)}" overlaps others, and is left out.', ""]
    if not is_assigned.all():
        name = "rest"
        while name in chosen:
            name += "_"
        lines += ["[[regions]]", _assignment("name", name), "remaining = true", _CONDUCTIVITY, ""]
    return lines


def _boundaries(mesh: Mesh, mesh_audit: Audit, lower_mm: np.ndarray) -> list[str]:
    """The lines of a table for each group of outer faces; or of an example, if the file has no groups of faces."""
    lines = [_CONDITIONS]
    for name, area in mesh_audit.boundary_areas.items():
        if name in mesh_audit.interior_areas or not area:
            lines += [f'# The group "{_printable(name)}" is not an outer face, so it takes no condition.', ""]
        else:
            size = _size_comment(area, mesh.dimension - 1)
            lines += ["[[boundaries]]", _assignment("name", name) + size, ""]
    if not mesh.boundaries:
        last_axis = np.eye(mesh.dimension, dtype=int)[-1].tolist()
        lines.append(_UNNAMED_FACES.format(point=_point(lower_mm), normal=last_axis))
    return lines


def _size_comment(size: float, dimension: int) -> str:
    """A comment that gives a length (m), an area (m^2) or a volume (m^3) in millimetres. A point has none."""
    if dimension == 0:
        return ""
    return f"  # {size * 1e3**dimension:.6g} {_SIZE_UNITS[dimension]}"


def _point(millimetres: np.ndarray) -> str:
    coordinates = millimetres.round(9) + 0.0  # adding zero turns -0.0 into 0.0
    return "[" + ", ".join(f'"{value:.10g} mm"' for value in coordinates) + "]"


def _assignment(key: str, text: str) -> str:
    """A line of TOML that sets a key to a string."""
    return tomli_w.dumps({key: text}).strip()


def _printable(text: str) -> str:
    """The text with spaces for its control characters, which could end a comment."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
