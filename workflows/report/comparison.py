"""The page of `coolfem compare`: what differs, both fields on one colour scale, and both sets of curves."""

from dataclasses import replace

import numpy as np

from coolfem.arrays import Indices
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.field import Field
from coolfem.runtime.progress import announce
from coolfem.units import Display
from coolfem.workflows.report.charts.plots import draw_plot
from coolfem.workflows.report.document import compose_views
from coolfem.workflows.report.fields.views import drawing_scenes
from coolfem.workflows.report.figures import png, styled
from coolfem.workflows.report.page import render
from coolfem.workflows.report.scenes.composition import compose
from coolfem.workflows.report.scenes.scene import Scene
from coolfem.workflows.results import differences
from coolfem.workflows.results.drawing import Picture, warn_on_failure
from coolfem.workflows.results.outcome import Plot, View
from coolfem.workflows.results.result import Result


def comparison_page(a: Result, b: Result, names: tuple[str, str]) -> tuple[str, list[str]]:
    """The page, and the warnings from drawing it."""
    announce("Drawing both results")
    drawing_warnings: list[str] = []
    scenes = paired_scenes(a, b, drawing_warnings)
    plots = []
    with drawing_scenes(scenes, drawing_warnings) as finish_scenes, styled():
        for plot in a.presentation.plots:
            shared = _with_shared_curves(plot, a, b)
            if shared and not plot.band:  # the band of a convergence plot is the error of A alone
                with warn_on_failure(f'The plot "{plot.name}"', drawing_warnings):
                    plots.append(Picture(plot.name, plot.title, png(draw_plot(a, shared, b))))
        views = finish_scenes()
    page = render(
        "comparison.html.jinja",
        title="Comparison of two results",
        sides=list(zip("AB", names, (a, b), strict=True)),
        differences=differences.between(a, b),
        views=views,
        plots=plots,
        drawing_warnings=drawing_warnings,
    )
    return page, drawing_warnings


def paired_scenes(a: Result, b: Result, drawing_warnings: list[str]) -> list[Scene]:
    """Each view of A followed by that of B, in the units of A and on one scale; then their difference."""
    display = a.presentation.display
    b = differences.in_units_of(a, b)
    scenes_of_a = compose_views(a, a.presentation.views, drawing_warnings)
    unpaired = compose_views(b, b.presentation.views, drawing_warnings)
    scenes = []
    for first in scenes_of_a:
        same_measure = [scene for scene in unpaired if scene.measure is first.measure]
        second = next((scene for scene in same_measure if scene.view.name == first.view.name), None)
        if second is None and first is scenes_of_a[0] and same_measure:
            second = same_measure[0]
        if second is None:
            scenes.append(_titled(first, "A", first.span))
            continue
        unpaired.remove(second)
        span = (min(first.span[0], second.span[0]), max(first.span[1], second.span[1]))
        scenes.append(_titled(first, "A", span))
        scenes.append(_titled(replace(second, camera_of=first), "B", span))
    scenes += [_titled(scene, "B", scene.span) for scene in unpaired]
    fetch_a = a.presentation.fetch_field
    fetch_b = b.presentation.fetch_field
    if scenes_of_a and fetch_a and fetch_b:
        with warn_on_failure("The difference of the fields", drawing_warnings):
            difference = _difference_scene(fetch_a(), fetch_b(), scenes_of_a[0].view, display)
            if difference:
                scenes.append(replace(difference, camera_of=scenes_of_a[0], pose=scenes_of_a[0].pose))
    return scenes


def _titled(scene: Scene, side: str, span: tuple[float, float]) -> Scene:
    view = replace(scene.view, title=f"{side}: {scene.view.title}")
    return replace(scene, view=view, span=span)


def _difference_scene(first: Field, second: Field, view: View, display: Display) -> Scene | None:
    """B less A, node by node. Fields on different meshes, or at different times, are not subtracted."""
    if view.array not in second.arrays or view.time is not None or first.times[-1:] != second.times[-1:]:
        return None
    matching = _matching_nodes(first.mesh.points, second.mesh.points)
    if matching is None:
        return None
    change = second.arrays[view.array][matching] - first.arrays[view.array]
    if not change.any():
        return None
    name = f"change of {view.array}"
    field = Field(first.mesh, {name: change}, {name: first.measures[view.array].difference})
    view = replace(view, name="change", title="B − A", array=name, streamlines="")
    return compose(field, view, display)


def _matching_nodes(first: Points, second: Points) -> Indices | None:
    """For each of the first points, its number among the second; or None if they cannot be matched."""
    if first.shape != second.shape:
        return None
    if (first == second).all():
        return np.arange(len(first))
    first_order = np.lexsort(first.astype(np.float32).T)
    second_order = np.lexsort(second.astype(np.float32).T)
    points = first[first_order]
    if not np.allclose(points, second[second_order], rtol=0, atol=1e-9 * np.ptp(points)):
        return None
    coincident = (np.diff(points, axis=0) == 0).all(axis=1)
    if coincident.any():  # the two sides of a contact cannot be told apart
        return None
    matching = np.empty(len(first), dtype=np.int64)
    matching[first_order] = second_order
    return matching


def _with_shared_curves(plot: Plot, a: Result, b: Result) -> Plot | None:
    """The plot with the curves that both results have, if there are any."""
    columns_of_a = a.presentation.columns.get(plot.table, {})
    columns_of_b = b.presentation.columns.get(plot.table, {})
    common = [name for name, measure in columns_of_a.items() if measure and columns_of_b.get(name) is measure]
    curves = [curve for curve in plot.curves if curve.column in common]
    return replace(plot, curves=curves) if curves and plot.x in common else None
