"""The interactive page: a stage that trame-pyvista exports, the field as packed arrays, and our controls."""

import base64
import re
import sys
import zlib
from typing import Any

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from coolfem.units import Measure
from coolfem.workflows.report import triangulation as sheets
from coolfem.workflows.report.colours import colour_map
from coolfem.workflows.report.page import render
from coolfem.workflows.viewer.model import Model

_MOST_VALUES = 12_000_000  # of all frames together, which keeps the page under about 60 MB


def export_stage() -> str:
    """VTK.js with two actors, which the page fills. Call this through `isolation.in_child`."""
    import asyncio

    sys.modules["trame.widgets.vtklocal"] = None  # type: ignore[assignment]  # it would download WebAssembly
    import pyvista
    from trame_pyvista.jupyter import launch_server

    async def export() -> str:
        await launch_server(wslink_backend="generic").ready  # this back end opens no port
        plotter = pyvista.Plotter(off_screen=True, lighting="none")
        plotter.set_background("white")
        plotter.add_mesh(pyvista.Triangle(), scalars=[0.0, 0.5, 1.0], cmap="plasma", show_scalar_bar=False)
        plotter.add_mesh(pyvista.Line(), color="black", lighting=False)
        return str(plotter.trame.export_html(None).read())

    html = asyncio.new_event_loop().run_until_complete(export())
    scripts = html[html.index("<body>") + len("<body>") : html.rindex("</body>")]
    # VTK.js asks its makers' site for an icon.
    return re.sub(r"https://kitware\.github\.io/vtk-js/icon/[^`\"']*", "data:,", scripts)


def _packed(values: ArrayLike, dtype: str) -> str:
    return base64.b64encode(zlib.compress(np.asarray(values).astype(dtype).tobytes(), 3)).decode()


def page_data(model: Model) -> dict[str, Any]:
    """Single precision is spent on differences: points are less the centre, and values less an offset."""
    mesh, centre = model.field.mesh, model.bounds.mean(axis=0)
    frames = model.spread_frames(max(2, _MOST_VALUES // (len(mesh.points) * max(1, len(model.changing)))))
    regions = []
    for name, cells in model.regions.items():
        skin = sheets.skin(mesh, cells)
        nodes = skin.nodes[:, 0]
        parts = {
            "cells": mesh.cells[cells],
            "triangles": nodes[skin.triangles],
            "lines": nodes[skin.creases()],
        }
        regions.append({"name": name} | {key: _packed(part, "<u4") for key, part in parts.items()})
    offsets = {name: float(np.nanmean(model.values(name, -1))) for name in model.field.arrays}
    packed: dict[str, list[str]] = {name: [] for name in offsets}
    for frame in frames:  # the outer loop, so that each file is read once
        for name, offset in offsets.items():
            if name in model.changing or not packed[name]:
                packed[name].append(_packed(model.values(name, frame) - offset, "<f4"))
    return {
        "points": _packed(model.place(mesh.points) - centre, "<f4"),
        "centre": centre.tolist(),
        "spans": np.ptp(model.bounds, axis=0).tolist(),
        "axes": model.axes,
        "rulers": model.rulers(),
        "unit": model.display.label(Measure.LENGTH),
        "camera": model.camera.tolist(),
        "nodesPerCell": mesh.cells.shape[1],
        "blocks": sheets.blocks(mesh.reference).tolist(),
        "regions": regions,
        "times": [model.time(frame) for frame in frames] if model.field.frames else [],
        "arrays": [
            {
                "label": model.label(name),
                "unit": model.display.label(measure),
                "absolute": measure is Measure.TEMPERATURE,
                "colours": (255 * colour_map(measure, 256)).round().astype(int).tolist(),
                "offset": offsets[name],
                "frames": packed[name],
            }
            for name in offsets
            for measure in [model.field.measures[name]]
        ],
    }


def page(model: Model, data: dict[str, Any], stage: str) -> str:
    return render("view.html.jinja", title=model.title, model=model, data=data, stage=Markup(stage))
