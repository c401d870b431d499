"""The page of `coolfem compare`: what differs, both fields on one colour scale, and both sets of curves."""

import dataclasses

import numpy as np

from coolfem.geometry.mesh.field import Field
from coolfem.runtime.progress import announce
from coolfem.workflows.report import excusing
from coolfem.workflows.report.document import compose_views
from coolfem.workflows.report.figures import png, styled
from coolfem.workflows.report.page import Picture, render
from coolfem.workflows.report.plots import draw_plot
from coolfem.workflows.report.scene import Scene, compose
from coolfem.workflows.report.views import drawing
from coolfem.workflows.results import differences
from coolfem.workflows.results.outcome import Plot, View
from coolfem.workflows.results.result import Result


def comparison_page(a: Result, b: Result, names: tuple[str, str]) -> tuple[str, list[str]]:
    """The page, and what went wrong in drawing it."""
    announce("Drawing both results")
    trouble: list[str] = []
    plots = []
    with drawing(paired_scenes(a, b, trouble), trouble) as finished, styled():
        for plot in a.presentation.plots:
            if shared := _shared(plot, a, b):
                with excusing(f'The plot "{plot.name}"', trouble):
                    plots.append(Picture(plot.name, plot.title, png(draw_plot(a, shared, b))))
        views = finished()
    page = render(
        "comparison.html.jinja",
        title="Comparison of two results",
        sides=list(zip("AB", names, (a, b), strict=True)),
        differences=differences.between(a, b),
        views=views,
        plots=plots,
        trouble=trouble,
    )
    return page, trouble


def paired_scenes(a: Result, b: Result, trouble: list[str]) -> list[Scene]:
    """Each view of A followed by that of B, in the units of A and on one scale; then their difference."""
    b = dataclasses.replace(
        b, presentation=dataclasses.replace(b.presentation, display=a.presentation.display)
    )
    firsts, seconds = (compose_views(result, result.presentation.views, trouble) for result in (a, b))
    scenes = []
    for first in firsts:
        alike = [scene for scene in seconds if scene.measure is first.measure]
        second = next((scene for scene in alike if scene.view.name == first.view.name), None)
        if second is None and first is firsts[0] and alike:
            second = alike[0]
        if second is None:
            scenes.append(_titled(first, "A", first.span))
        else:
            seconds.remove(second)
            span = min(first.span[0], second.span[0]), max(first.span[1], second.span[1])
            scenes += [_titled(first, "A", span), _titled(dataclasses.replace(second, lead=first), "B", span)]
    scenes += [_titled(scene, "B", scene.span) for scene in seconds]
    if firsts and b.presentation.fetch_field:
        with excusing("The difference of the fields", trouble):
            change = _change(a, b.presentation.fetch_field(), firsts[0].view)
            scenes += [dataclasses.replace(scene, lead=firsts[0]) for scene in change]
    return scenes


def _titled(scene: Scene, side: str, span: tuple[float, float]) -> Scene:
    view = dataclasses.replace(scene.view, title=f"{side}: {scene.view.title}")
    return dataclasses.replace(scene, view=view, span=span)


def _change(a: Result, second: Field, view: View) -> list[Scene]:
    """B less A, node by node. Fields on different meshes, or at different times, are not subtracted."""
    first = a.presentation.fetch_field()  # type: ignore[misc]
    if view.array not in second.arrays or first.mesh.points.shape != second.mesh.points.shape:
        return []
    if first.times[-1:] != second.times[-1:] or view.time is not None:
        return []
    ours, theirs = (np.lexsort(field.mesh.points.astype(np.float32).T) for field in (first, second))
    points = first.mesh.points[ours]
    if (first.mesh.points == second.mesh.points).all():
        ours = theirs = np.arange(len(points))
    else:
        matched = np.allclose(points, second.mesh.points[theirs], 0, 1e-9 * np.ptp(points))
        twins = (
            (np.diff(points, axis=0) == 0).all(axis=1).any()
        )  # the sides of a contact cannot be told apart
        if twins or not matched:
            return []
    change = np.empty(len(points))
    change[ours] = second.arrays[view.array][theirs] - first.arrays[view.array][ours]
    if not change.any():
        return []
    name = f"change of {view.array}"
    field = Field(first.mesh, {name: change}, {name: first.measures[view.array].difference})
    view = dataclasses.replace(view, name="change", title="B − A", array=name, streamlines="")
    return [compose(field, view, a.presentation.display)]


def _shared(plot: Plot, a: Result, b: Result) -> Plot | None:
    """The plot with the curves that both results have, if there are any."""
    ours, theirs = (result.presentation.columns.get(plot.table, {}) for result in (a, b))
    common = [name for name, measure in ours.items() if measure and theirs.get(name) is measure]
    curves = [curve for curve in plot.curves if curve.column in common]
    return dataclasses.replace(plot, curves=curves) if curves and plot.x in common else None
