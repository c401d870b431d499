"""Lay out the views of a model, its network and its legend on one picture."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from coolfem.geometry.mesh import Mesh
from coolfem.units import Display
from coolfem.workflows.report.figures import FAINT, WIDTH, fit_text, new_figure, png, styled
from coolfem.workflows.report.model import legend
from coolfem.workflows.report.model.marked import MarkedPart, marked_part, numbered
from coolfem.workflows.report.model.network_diagram import network_panel
from coolfem.workflows.report.model.panels import Panel
from coolfem.workflows.report.model.plane_view import plane_panel
from coolfem.workflows.report.model.solid_views import solid_panels
from coolfem.workflows.results.drawing import MODEL, Picture
from coolfem.workflows.results.fields import region_numbers
from coolfem.workflows.results.sketch import Sketch

_TITLE = "The model"
_CELL_NAMES = {
    "interval": "cells",
    "triangle": "triangles",
    "quadrilateral": "quadrilaterals",
    "tetrahedron": "tetrahedra",
    "hexahedron": "hexahedra",
}
# In inches.
_PLANE_ROOM = (7.3, 3.8)
_HEADING = 0.52
_PANEL_TITLE = 0.5
_LEAST_DIAGRAM = 4.0


def model_picture(sketch: Sketch, mesh: Mesh | None, display: Display) -> Picture:
    """`model.png`. The sketch's cells, if it has any, are the first of `mesh`."""
    with styled():
        image = png(model_figure(sketch, mesh, display))
    caption = "Each number is a line of the legend."
    if mesh:
        caption += " Any hatching marks a condition in a volume, or a second one on a face."
    return Picture(MODEL, _TITLE, image, caption)


def model_figure(sketch: Sketch, mesh: Mesh | None, display: Display) -> Figure:
    """The figure of that picture."""
    part = marked_part(sketch, mesh, display) if mesh else None
    entries = part.entries if part else numbered(sketch.marks)
    views = []
    if part:
        views = solid_panels(part) if part.mesh.dimension == 3 else [plane_panel(part, _PLANE_ROOM)]
    beside = WIDTH - sum(view.width for view in views) - 0.3
    diagram = network_panel(
        entries, _bodies(part) if part else {}, beside if beside > _LEAST_DIAGRAM else WIDTH - 0.4
    )
    rows = [legend.entry_row(entry) for entry in entries]
    rows += [legend.note_row(mark.name, mark.value) for mark in sketch.marks if mark.role == "note"]
    if part:
        rows += _rows_of_part(part, sketch)
    remark = _summary(sketch, part, mesh) if part and mesh else ""
    return _laid_out([*views, *([diagram] if diagram else []), legend.legend_panel(rows)], remark)


def _bodies(part: MarkedPart) -> dict[str, str]:
    """The region that has most of each face on which a link or a cooler ends."""
    names, numbers = list(part.mesh.regions), region_numbers(part.mesh)
    faces = (entry.mark for entry in part.entries if entry.mark.role == "terminal")
    return {
        face.name: names[np.bincount(numbers[part.mesh.side_cells(face.touched_sides)]).argmax()]
        for face in faces
    }


def _rows_of_part(part: MarkedPart, sketch: Sketch) -> list[legend.Row]:
    rows = [
        legend.centre_line_row(
            "symmetry", f"the plane {part.axes[axis]} = 0; only {part.axes[axis]} > 0 is solved"
        )
        for axis in part.mirrors
    ]
    if part.reaches_axis:
        rows.append(legend.centre_line_row("axis", "of revolution"))
    for number, name in enumerate(part.mesh.regions):
        rows.append(legend.region_row(number, name, sketch.materials.get(name, "")))
    return rows


def _summary(sketch: Sketch, part: MarkedPart, mesh: Mesh) -> str:
    if not sketch.meshed:
        return "The shape alone: this model has no mesh"
    cells = f"{sketch.cell_count:,} {_CELL_NAMES[mesh.reference.shape]}"
    if part.mirrors:
        share = "half" if len(part.mirrors) == 1 else "quarter"
        return f"{cells} in the {share} that is solved, drawn with their mirror images"
    if mesh.dimension == 1:
        return f"{cells} along {part.axes[0]}"
    return f"{cells}, axisymmetric" if mesh.axisymmetric else cells


def _laid_out(panels: Sequence[Panel], remark: str) -> Figure:
    """The panels in rows, each of as many as fit."""
    rows: list[list[Panel]] = [[]]
    for panel in panels:
        if rows[-1] and sum(each.width for each in rows[-1]) + panel.width > WIDTH + 0.01:
            rows.append([])
        rows[-1].append(panel)
    headroom = [_PANEL_TITLE if any(panel.title for panel in row) else 0.3 for row in rows[:-1]] + [0.05]
    heights = [max(panel.size[1] + panel.margins[1] for panel in row) for row in rows]
    height = _HEADING + sum(headroom) + sum(heights)
    figure = new_figure("", height)
    figure.set_layout_engine("none")
    figure.text(0.01, 1 - 0.06 / height, _TITLE, va="top", fontweight="bold", fontsize=12)
    figure.text(0.01, 1 - 0.46 / height, remark, color=FAINT)
    top = height - _HEADING
    for row, room, row_height in zip(rows, headroom, heights, strict=True):
        spare = (WIDTH - sum(panel.width for panel in row)) / len(row)
        left = 0.0
        for panel in row:
            middle = (left + (panel.width + spare) / 2) / WIDTH
            words = fit_text(panel.title, int(13 * (panel.width + spare)), 2)
            figure.text(middle, (top - 0.04) / height, words, color=FAINT, fontsize=9, ha="center", va="top")
            corner = np.array([left + spare / 2 + panel.margins[0], top - room - panel.size[1]])
            box = np.append(corner, panel.size) / [WIDTH, height, WIDTH, height]
            panel.draw(figure.add_axes(tuple(box), facecolor="none"))
            left += panel.width + spare
        top -= room + row_height
    return figure
