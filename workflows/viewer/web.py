"""The interactive page: a stage that trame-pyvista exports, the field as packed arrays, and our controls."""

import asyncio
import re
import sys
from typing import Any

import numpy as np
from markupsafe import Markup

from coolfem.arrays import Indices
from coolfem.runtime.lazy import lazy_import
from coolfem.units import Measure
from coolfem.workflows.report.charts.plots import draw_plot
from coolfem.workflows.report.figures import png, styled
from coolfem.workflows.report.page import render
from coolfem.workflows.report.painting.colours import colour_map
from coolfem.workflows.report.painting.rendering import AMBIENT, DIFFUSE
from coolfem.workflows.report.scenes import triangulation
from coolfem.workflows.report.scenes.scene import colour_units
from coolfem.workflows.results.drawing import Picture
from coolfem.workflows.viewer.model import UNDEFORMED_COLOUR, ViewerModel
from coolfem.workflows.viewer.packing import packed

pyvista = lazy_import("pyvista")
trame_jupyter = lazy_import("trame_pyvista.jupyter")

_MOST_VALUES = 12_000_000  # of all frames together, which keeps the page under about 60 MB


def export_stage() -> str:
    """VTK.js with three actors, which the page fills. Call this through `child_process.in_child`."""
    sys.modules["trame.widgets.vtklocal"] = None  # type: ignore[assignment]  # it would download WebAssembly

    async def export() -> str:
        await trame_jupyter.launch_server(wslink_backend="generic").ready  # this back end opens no port
        plotter = pyvista.Plotter(off_screen=True, lighting="none")
        plotter.set_background("white")
        plotter.add_mesh(pyvista.Triangle(), scalars=[0.0, 0.5, 1.0], cmap="plasma", show_scalar_bar=False)
        plotter.add_mesh(pyvista.Line(), color="black", lighting=False)
        plotter.add_mesh(pyvista.Line((0, 1, 0), (1, 1, 0)), color=UNDEFORMED_COLOUR, lighting=False)
        return str(plotter.trame.export_html(None).read())

    html = asyncio.new_event_loop().run_until_complete(export())
    scripts = html[html.index("<body>") + len("<body>") : html.rindex("</body>")]
    # VTK.js asks its makers' site for an icon.
    return re.sub(r"https://kitware\.github\.io/vtk-js/icon/[^`\"']*", "data:,", scripts)


def page_data(model: ViewerModel) -> dict[str, Any]:
    """The field for the page's scripts, in the units of the case.

    Single precision is spent on differences: points are less the centre, and values less an offset.
    """
    mesh = model.field.mesh
    centre = model.bounds.mean(axis=0)
    values_per_frame = len(mesh.points) * max(1, len(model.transient_arrays))
    frames = model.spread_frames(max(2, _MOST_VALUES // values_per_frame))
    return {
        "points": packed(model.shown_points(mesh.points) - centre, "<f4"),
        "centre": centre.tolist(),
        "spans": np.ptp(model.bounds, axis=0).tolist(),
        "axes": model.axes,
        "rulers": model.extents(),
        "unit": model.display.label(Measure.LENGTH),
        "light": {"ambient": AMBIENT, "diffuse": DIFFUSE},
        "camera": model.camera.tolist(),
        "nodesPerCell": mesh.cells.shape[1],
        "children": model.children,
        "blocks": triangulation.linear_subcells(mesh.reference).tolist(),
        "regions": [_region_data(model, name, cells) for name, cells in model.regions.items()],
        "times": [model.time(frame) for frame in frames] if model.field.frames else [],
        "arrays": _array_data(model, frames),
        "displacements": [model.arrays.index(name) for name in model.displacement_arrays],
        "lengthPerDisplacement": model.display.convert(1.0, Measure.LENGTH)
        / model.display.convert(1.0, Measure.DISPLACEMENT),
    }


def _region_data(model: ViewerModel, name: str, cells: Indices) -> dict[str, str]:
    mesh = model.field.mesh
    surface = triangulation.outer_surface(mesh, cells)
    nodes = surface.nodes[:, 0]
    return {
        "name": name,
        "cells": packed(mesh.cells[cells], "<u4"),
        "triangles": packed(nodes[surface.triangles], "<u4"),
        "lines": packed(nodes[surface.creases()], "<u4"),
        "meshLines": packed(nodes[model.mesh_lines(surface)], "<u4"),
    }


def _array_data(model: ViewerModel, frames: list[int]) -> list[dict[str, Any]]:
    arrays: dict[str, dict[str, Any]] = {}
    for name in model.arrays:
        measure = model.measure(name)
        arrays[name] = {
            "label": model.label(name),
            "absoluteLabel": model.label(name, logarithmic=True),
            "unit": model.display.label(measure),
            "absolute": measure is Measure.TEMPERATURE,
            "toAbsolute": model.to_absolute(name),
            "absoluteUnit": colour_units(model.display, logarithmic=True).label(measure),
            "lastPlace": model.last_place(name),
            "colours": (255 * colour_map(measure, 256)).round().astype(int).tolist(),
            "offset": float(np.nanmean(model.values(name, -1))),
            "frames": [],
        }
    for frame in frames:  # the outer loop, so that each file is read once
        for name, array in arrays.items():
            if name in model.transient_arrays or not array["frames"]:
                array["frames"].append(packed(model.values(name, frame) - array["offset"], "<f4"))
    return list(arrays.values())


def page(model: ViewerModel, data: dict[str, Any], stage: str) -> str:
    """The whole HTML page, from `page_data` and `export_stage`."""
    with styled():
        plots = [
            Picture(plot.name, plot.title, png(draw_plot(model.result, plot))) for plot in model.slope_plots
        ]
    return render(
        "view.html.jinja",
        "coolfem.workflows.viewer",
        title=model.title,
        model=model,
        data=data,
        plots=plots,
        stage=Markup(stage),
    )
