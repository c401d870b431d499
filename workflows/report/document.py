"""Gather the pictures and the text of a result into its report."""

import os
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from coolfem.errors import CoolfemError, InputError, suggest, warn
from coolfem.runtime import parallel
from coolfem.workflows.report import content
from coolfem.workflows.report.charts.plots import draw_plot
from coolfem.workflows.report.fields.views import drawing_scenes
from coolfem.workflows.report.figures import png, styled
from coolfem.workflows.report.model.picture import model_picture
from coolfem.workflows.report.page import render, write_page
from coolfem.workflows.report.scenes.composition import compose
from coolfem.workflows.report.scenes.scene import Scene
from coolfem.workflows.results import formatting, lead, scatter_table, standalone_pages, storage
from coolfem.workflows.results.drawing import MODEL, Picture, warn_on_failure
from coolfem.workflows.results.outcome import View
from coolfem.workflows.results.result import Result


def compose_views(result: Result, views: Sequence[View], drawing_warnings: list[str]) -> list[Scene]:
    """A scene for each view. A field of one dimension has none: its plots show it."""
    fetch_field = result.presentation.fetch_field
    if fetch_field is None:
        return []
    scenes = []
    for view in views:
        with warn_on_failure(f'The picture "{view.name}"', drawing_warnings):
            field = fetch_field()
            if field.mesh.dimension > 1:
                scenes.append(compose(field, view, result.presentation.display, result))
    return scenes


def draw(result: Result, drawing_warnings: list[str], only: str | None = None) -> list[Picture]:
    """The pictures of the model and of the field, and the plots; all of them, or the one named `only`.

    One that fails is left out, and noted in `drawing_warnings`.
    """
    views = [view for view in result.presentation.views if only in (None, view.name)]
    plots = [plot for plot in result.presentation.plots if only in (None, plot.name)]
    scenes = compose_views(result, views, drawing_warnings)
    plot_pictures = []
    with drawing_scenes(scenes, drawing_warnings) as finish_scenes, styled():
        for plot in plots:
            with warn_on_failure(f'The plot "{plot.name}"', drawing_warnings):
                image = png(draw_plot(result, plot))
                plot_pictures.append(Picture(storage.file_stem(plot.name), plot.title, image))
        model = _model_pictures(result, drawing_warnings) if only in (None, MODEL) else []
        return [*model, *finish_scenes(), *plot_pictures]


def _model_pictures(result: Result, drawing_warnings: list[str]) -> list[Picture]:
    """The picture of the model, if the result has what it needs."""
    presentation = result.presentation
    with warn_on_failure(f'The picture "{MODEL}"', drawing_warnings):
        if sketch := presentation.sketch:
            mesh = sketch.mesh or (presentation.fetch_field().mesh if presentation.fetch_field else None)
            return [model_picture(sketch, mesh, presentation.display)]
    return []


def figure_names(result: Result) -> list[str]:
    """The names of the views, if there is a field to show, then of the plots, and last of the model."""
    presentation = result.presentation
    views = presentation.views if presentation.fetch_field else ()
    names = [view.name for view in views] + [plot.name for plot in presentation.plots]
    return [*names, MODEL] if presentation.sketch else names


def one_picture(result: Result, name: str | None) -> Picture:
    """What `Result.plot` gives: the figure of this name, or the first."""
    names = figure_names(result)
    if name is None and names:
        name = names[0]
    if name not in names:
        wanted = "" if name is None else f' "{name}"'
        raise InputError(f"this result has no figure{wanted}. {suggest(str(name), names)}")
    drawing_warnings: list[str] = []
    pictures = draw(result, drawing_warnings, name)
    if not pictures:
        raise CoolfemError(
            " ".join(drawing_warnings) or "a field of one dimension has no picture. Name a plot."
        )
    for text in drawing_warnings:
        warn(text)
    return pictures[0]


def inline_page(result: Result) -> str:
    """The HTML of a result in a notebook: its verdict, its first figure and its values."""
    drawing_warnings: list[str] = []
    names = figure_names(result)
    pictures = draw(result, drawing_warnings, names[0]) if names else []
    return result_page("inline.html.jinja", result, pictures, drawing_warnings, inline=True)


def draw_folder(folder: Path, drawing_warnings: list[str]) -> None:
    """Write the figures and the report of a stored result into its folder."""
    result = storage.load(folder)
    pictures = draw(result, drawing_warnings)
    page = result_page("report.html.jinja", result, pictures, drawing_warnings, in_result_folder=True)
    write_page(page, pictures, folder)


def export_report(result: Result, path: str | PathLike[str], force: bool) -> Path:
    """What `Result.report` does: write the report to a file or into a folder. Call it on every rank."""
    return parallel.on_root(lambda: _export_report(result, _report_file(path), force))


def _report_file(typed: str | PathLike[str]) -> Path:
    path = Path(typed)
    looks_like_folder = not path.suffix or os.fspath(typed).endswith(os.sep)
    is_folder = path.is_dir() if os.path.lexists(path) else looks_like_folder
    return path / storage.REPORT_FILE if is_folder else path


def _export_report(result: Result, file: Path, force: bool) -> Path:
    if file.name == storage.REPORT_FILE and "files" in storage.stored_summary(file.parent):
        # This page belongs to the folder's summary, which must list it.
        if not storage.is_stored_in(result, file.parent):
            raise InputError("holds another result. Choose another file or folder.", file=str(file.parent))
        drawing_warnings = storage.redraw(file.parent, result.presentation.logarithmic)
    else:
        standalone_pages.require_free(file, force)
        drawing_warnings = []
        pictures = draw(result, drawing_warnings)
        page = result_page("report.html.jinja", result, pictures, drawing_warnings, in_result_folder=False)
        standalone_pages.write(file, page, force)
    for text in drawing_warnings:
        warn(text)
    return file


def result_page(
    template: str,
    result: Result,
    pictures: Sequence[Picture],
    drawing_warnings: Sequence[str],
    **options: bool,
) -> str:
    """The HTML of a template that shows one result with these pictures."""
    return render(
        template,
        title=result.title or result.kind,
        result=result,
        pictures=pictures,
        drawing_warnings=drawing_warnings,
        content=content,
        formatting=formatting,
        lead=lead,
        scatter=scatter_table,
        **options,
    )
