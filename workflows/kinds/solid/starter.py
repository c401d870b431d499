"""A case to fill in, written from the groups of the user's file.

Units and materials are left commented out, so that the case cannot run on a guess.
"""

import json
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tomli_w

from coolfem.errors import locate_error
from coolfem.geometry.io import can_remesh, needs_unit
from coolfem.geometry.io.files import format_of
from coolfem.geometry.io.mesh_survey import (
    disjoint_regions,
    import_as_saved,
    survey_in_case_axes,
    surveyed_body,
)
from coolfem.geometry.io.survey import Survey, SurveyedBody
from coolfem.geometry.mesh import ImportedMesh, Points
from coolfem.geometry.mesh.audit import audit
from coolfem.geometry.mesh.core import members
from coolfem.geometry.mesh.formatting import place_of, title_of
from coolfem.runtime.progress import announce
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
# `coolfem inspect FILE -o page.html` draws them, and a click on one gives its selector.
# [[boundaries]]
# name = "bottom"
# select.plane = {{ point = {point}, normal = {normal} }}

# [[boundaries]]
# name = "other_faces"
# remaining = true
"""
_CONDUCTIVITY = '# conductivity = "... W/m/K"'
_SIZE_UNITS = {1: "mm", 2: "mm^2", 3: "mm^3"}


@dataclass(frozen=True)
class _Contents:
    """What a case needs to know of the file, in SI."""

    dimension: int
    regions: Sequence[SurveyedBody]  # which share no cells
    boundary_areas: Mapping[str, float]
    comments: Sequence[str]
    axisymmetric: bool = False
    rest: SurveyedBody | None = None  # the cells that the regions leave
    overlapping_regions: Sequence[str] = ()
    inner_boundaries: Sequence[str] = ()


def starter_text(source: Path, case_file: Path, unit: str | None, mesh_name: str | None = None) -> str:
    """The text of a solid case for the mesh or CAD file `source`, to be saved as `case_file`.

    `unit` is the file's unit of length, such as "mm", if the user gave it. `mesh_name` picks one mesh of a MED file.
    """
    with locate_error("--unit"):
        scale = parse_unit(unit, Measure.LENGTH).scale if unit else None
    unit_is_unknown = scale is None and needs_unit(source)
    if unit_is_unknown:
        scale = 1e-3
    announce(f"Reading {source.name}")
    # CAD is not meshed, so that a case can be started for a file that still needs mending. A script's groups are
    # known only from its mesh.
    if can_remesh(source) and format_of(source) != "geo" and mesh_name is None:
        contents = _contents_of_cad(survey_in_case_axes(source, scale))
    else:
        contents = _contents_of_mesh(import_as_saved(source, scale, mesh_name))
    bodies = [*contents.regions, *filter(None, [contents.rest])]
    lower = np.array([body.lower for body in bodies], dtype=float).min(axis=0)[: contents.dimension]
    upper = np.array([body.upper for body in bodies], dtype=float).max(axis=0)[: contents.dimension]

    lines = ["format = 1", 'kind = "solid"', _assignment("title", _printable(source.stem)), ""]
    relative_path = os.path.relpath(source.resolve(), case_file.parent.resolve())
    lines += ["[mesh]", _assignment("file", relative_path)]
    if mesh_name is not None:
        lines.append(_assignment("name", mesh_name))
    if unit:
        lines.append(_assignment("unit", unit))
    elif unit_is_unknown:
        lines.append(
            '# unit = "mm"  # REQUIRED: the file does not state it. The sizes below take it to be mm'
        )
    if contents.axisymmetric:
        lines.append("axisymmetric = true  # as the file's elements are: x is the radius, and y the axis")
    elif contents.dimension == 2:
        lines.append('# depth = "1 m"  # or axisymmetric = true, with x as the radius')
    lines.append(f"# It spans {_span(lower, upper)}.")
    lines += [*(f"# {_printable(text)}" for text in contents.comments), ""]
    lines += _regions(contents)
    lines += _boundaries(contents, lower)
    lines += ["# [[probes]]", '# name = "middle"', f"# at = {_point((lower + upper) / 2)}", ""]
    return "\n".join(lines)


def _contents_of_cad(survey: Survey) -> _Contents:
    areas: dict[str, float] = defaultdict(float)
    for face in survey.faces:
        for name in face.names:
            areas[name] += face.area
    comments = [
        f'"{gap.first}" and "{gap.second}" are {gap.distance * 1e6:.3g} µm apart, near {place_of(gap.at)}. '
        "See mesh.merge_tolerance and [[contacts]]."
        for gap in survey.gaps
    ]
    comments += [
        f'"{each.first}" and "{each.second}" overlap by {each.volume * 1e9:.3g} mm^3, near {place_of(each.at)}. '
        "See mesh.merge_tolerance, mesh.priority and mesh.omit."
        for each in survey.overlaps
    ]
    if survey.overlaps:
        overlapping = {name for each in survey.overlaps for name in (each.first, each.second)}
        by_volume = sorted(survey.bodies, key=lambda body: body.volume)
        names = [body.name for body in by_volume if body.name in overlapping]
        comments.append(
            f"priority = {json.dumps(names, ensure_ascii=False)}  # an earlier body keeps what it shares"
        )
    return _Contents(survey.dimension, survey.bodies, areas, comments)


def _contents_of_mesh(mesh: ImportedMesh) -> _Contents:
    mesh_audit = audit(mesh)
    names, rest = disjoint_regions(mesh)
    comments = [f"Connected bodies: {len(mesh_audit.bodies)}."]
    if len(mesh_audit.bodies) > 1:  # a region may lie in several, so its own place does not tell theirs
        for number, cells in enumerate(members(mesh.joined_bodies), 1):
            body = surveyed_body(mesh, title_of(mesh, cells), cells)
            comments.append(f"  {number}, in {body.name}: {_position(body, mesh.dimension)}")
    comments += map(str, mesh_audit.near_contacts)
    areas = mesh_audit.boundary_areas
    inner = [name for name, area in areas.items() if name in mesh_audit.interior_areas or not area]
    tied = {name for tie in mesh.ties for name in (tie.first, tie.second)}
    comments += [
        f'The file ties "{tie.first}" to "{tie.second}", so heat crosses there.' for tie in mesh.ties
    ]
    return _Contents(
        dimension=mesh.dimension,
        regions=[surveyed_body(mesh, name, mesh.regions[name]) for name in names],
        boundary_areas={name: area for name, area in areas.items() if name not in {*inner, *tied}},
        comments=comments,
        axisymmetric=mesh.axisymmetric,
        rest=surveyed_body(mesh, "rest", rest) if len(rest) else None,
        overlapping_regions=[name for name in mesh.regions if name not in names],
        inner_boundaries=inner,
    )


def _regions(contents: _Contents) -> list[str]:
    """The lines of a table for each region, and of one for the cells that are left."""

    def table(name: str, body: SurveyedBody, *keys: str) -> list[str]:
        size = _size_comment(body.volume, contents.dimension + contents.axisymmetric)
        position = f"# {_position(body, contents.dimension)}"
        return ["[[regions]]", _assignment("name", name) + size, position, *keys, _CONDUCTIVITY, ""]

    lines = [
        '# Each region needs a conductivity, a material such as "stainless-304", or a material_file.',
        '# It may also take a power, such as "2 W".',
    ]
    for body in contents.regions:
        lines += table(body.name, body)
    for name in contents.overlapping_regions:
        lines += [f'# The group "{_printable(name)}" overlaps others, and is left out.', ""]
    if contents.rest:
        name = "rest"
        while any(name == body.name for body in contents.regions):
            name += "_"
        lines += table(name, contents.rest, "remaining = true")
    return lines


def _boundaries(contents: _Contents, lower: Points) -> list[str]:
    """The lines of a table for each group of outer faces; or of an example, if the file has no such group."""
    lines = [_CONDITIONS]
    for name, area in contents.boundary_areas.items():
        size = _size_comment(area, contents.dimension + contents.axisymmetric - 1)
        lines += ["[[boundaries]]", _assignment("name", name) + size, ""]
    for name in contents.inner_boundaries:
        lines += [f'# The group "{_printable(name)}" is not an outer face, so it takes no condition.', ""]
    if not contents.boundary_areas:
        last_axis = np.eye(contents.dimension, dtype=int)[-1].tolist()
        lines.append(_UNNAMED_FACES.format(point=_point(lower), normal=last_axis))
    return lines


def _position(body: SurveyedBody, dimension: int) -> str:
    centre = ", ".join(map(_millimetres, body.centre[:dimension]))
    return f"Centre ({centre}) mm; {_span(body.lower[:dimension], body.upper[:dimension])}"


def _span(lower: Iterable[float], upper: Iterable[float]) -> str:
    ranges = zip("xyz", map(_millimetres, lower), map(_millimetres, upper), strict=False)
    return ", ".join(f"{axis} {low} to {high}" for axis, low, high in ranges) + " mm"


def _millimetres(metres: float) -> str:
    return f"{round(1e3 * metres, 6) + 0:.6g}"  # adding zero turns -0.0 into 0.0


def _size_comment(size: float, dimension: int) -> str:
    """A comment that gives a length (m), an area (m^2) or a volume (m^3) in millimetres. A point has none."""
    if dimension == 0:
        return ""
    return f"  # {size * 1e3**dimension:.6g} {_SIZE_UNITS[dimension]}"


def _point(metres: Points) -> str:
    coordinates = (1e3 * metres).round(9) + 0.0  # adding zero turns -0.0 into 0.0
    return "[" + ", ".join(f'"{value:.10g} mm"' for value in coordinates) + "]"


def _assignment(key: str, text: str) -> str:
    """A line of TOML that sets a key to a string."""
    return tomli_w.dumps({key: text}).strip()


def _printable(text: str) -> str:
    """The text with spaces for its control characters, which could end a comment."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
