"""A case to fill in, written from the groups of the user's file.

Units and materials are left commented out, so that the case cannot run on a guess.
"""

import os
from collections.abc import Iterator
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


def starter_text(source: Path, case_file: Path, unit: str | None) -> str:
    with locate_error("--unit"):
        scale = parse_unit(unit, Measure.LENGTH).scale if unit else None
    unknown = scale is None and needs_unit(source)
    mesh = import_mesh(source, unit=1e-3 if unknown else scale)
    found = audit(mesh)
    path = os.path.relpath(source.resolve(), case_file.parent.resolve())
    lines = [
        "format = 1",
        'kind = "solid"',
        _key("title", _plain(source.stem)),
        "",
        "[mesh]",
        _key("file", path),
    ]
    if unit:
        lines.append(_key("unit", unit))
    elif unknown:
        lines.append(
            '# unit = "mm"  # REQUIRED: the file does not state it. The sizes below take it to be mm'
        )
    if mesh.dimension == 2:
        lines.append('# depth = "1 m"  # or axisymmetric = true, with x as the radius')
    low, high = 1e3 * np.array(found.lower), 1e3 * np.add(found.lower, found.size)
    spans = ", ".join(f"{axis} {a:.6g} to {b:.6g}" for axis, a, b in zip("xyz", low, high, strict=False))
    lines += [f"# It spans {spans} mm. Connected bodies: {len(found.bodies)}."]
    lines += [f"# {_plain(str(contact))}" for contact in found.near_contacts]
    lines += [
        "",
        '# Each region needs a conductivity, a material such as "stainless-304", or a material_file.',
    ]
    lines += ['# It may also take a power, such as "2 W".', *_regions(mesh, found), _CONDITIONS]
    lines += [*_boundaries(mesh, found, low)]
    centre = _point((low + high) / 2)
    return "\n".join([*lines, "# [[probes]]", '# name = "middle"', f"# at = {centre}", ""])


def _regions(mesh: Mesh, found: Audit) -> Iterator[str]:
    """Where groups overlap, the smaller ones are taken."""
    taken, chosen = np.zeros(len(mesh.cells), dtype=bool), set()
    for name, cells in sorted(mesh.regions.items(), key=lambda group: len(group[1])):
        if len(cells) and not taken[cells].any():
            taken[cells] = True
            chosen.add(name)
    for name in mesh.regions:
        size = _size(found.region_volumes[name], mesh.dimension)
        if name in chosen:
            yield from ("[[regions]]", f"{_key('name', name)}{size}", '# conductivity = "... W/m/K"', "")
        else:
            yield from (f'# The group "{_plain(name)}" overlaps others, and is left out.', "")
    if not taken.all():
        name = next(name for n in range(len(chosen) + 1) if (name := "rest" + "_" * n) not in chosen)
        yield from ("[[regions]]", _key("name", name), "remaining = true", '# conductivity = "... W/m/K"', "")


def _boundaries(mesh: Mesh, found: Audit, low: np.ndarray) -> Iterator[str]:
    for name, area in found.boundary_areas.items():
        if name in found.interior_areas or not area:
            yield from (f'# The group "{_plain(name)}" is not an outer face, so it takes no condition.', "")
        else:
            yield from ("[[boundaries]]", f"{_key('name', name)}{_size(area, mesh.dimension - 1)}", "")
    if not mesh.boundaries:
        normal = np.eye(mesh.dimension, dtype=int)[-1].tolist()
        yield from (
            "# The file names no faces. Pick them with a plane, a box or a cylinder; or by region, with `on`.",
            "# [[boundaries]]",
            '# name = "bottom"',
            f"# select.plane = {{ point = {_point(low)}, normal = {normal} }}",
            "",
            "# [[boundaries]]",
            '# name = "other_faces"',
            "# remaining = true",
            "",
        )


def _size(measure: float, dimension: int) -> str:
    return f"  # {measure * 1e3**dimension:.6g} mm{('', '^2', '^3')[dimension - 1]}" if dimension else ""


def _point(millimetres: np.ndarray) -> str:
    return "[" + ", ".join(f'"{value:.10g} mm"' for value in millimetres.round(9) + 0.0) + "]"


def _key(key: str, text: str) -> str:
    return tomli_w.dumps({key: text}).strip()


def _plain(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
