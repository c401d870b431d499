"""Gather the pictures and the text of a result into its report."""

from collections.abc import Sequence

from coolfem.errors import CoolfemError, InputError, suggest, warn
from coolfem.workflows.report import content, excusing
from coolfem.workflows.report.figures import png, styled
from coolfem.workflows.report.page import Picture, render
from coolfem.workflows.report.plots import draw_plot
from coolfem.workflows.report.scene import Scene, compose
from coolfem.workflows.report.views import drawing
from coolfem.workflows.results import formatting
from coolfem.workflows.results.outcome import View
from coolfem.workflows.results.result import Result
from coolfem.workflows.results.storage import file_stem


def compose_views(result: Result, views: Sequence[View], trouble: list[str]) -> list[Scene]:
    """A scene for each view. A field of one dimension has none: its plots show it."""
    scenes, fetch = [], result.presentation.fetch_field
    for view in views:
        with excusing(f'The picture "{view.name}"', trouble):
            if fetch and (field := fetch()).mesh.dimension > 1:
                scenes.append(compose(field, view, result.presentation.display))
    return scenes


def draw(result: Result, trouble: list[str], only: str | None = None) -> tuple[list[Picture], list[Picture]]:
    """The pictures of the field, and the plots. One that fails is left out, and noted in `trouble`."""
    views = [view for view in result.presentation.views if only in (None, view.name)]
    plots = []
    with drawing(compose_views(result, views, trouble), trouble) as finished, styled():
        for plot in result.presentation.plots:
            if only in (None, plot.name):
                with excusing(f'The plot "{plot.name}"', trouble):
                    plots.append(Picture(file_stem(plot.name), plot.title, png(draw_plot(result, plot))))
        return finished(), plots


def figure_names(result: Result) -> list[str]:
    shown = result.presentation
    return [view.name for view in shown.views if shown.fetch_field] + [plot.name for plot in shown.plots]


def one_picture(result: Result, name: str | None) -> Picture:
    names, trouble = figure_names(result), list[str]()
    if name not in names and (name is not None or not names):
        wanted = f' "{name}"' if name is not None else ""
        raise InputError(f"this result has no figure{wanted}. {suggest(str(name), names)}")
    views, plots = draw(result, trouble, name or names[0])
    if not views and not plots:
        raise CoolfemError(" ".join(trouble) or "a field of one dimension has no picture. Name a plot.")
    for text in trouble:
        warn(text)
    return [*views, *plots][0]


def inline_page(result: Result) -> str:
    trouble: list[str] = []
    pictures = [
        p for name in figure_names(result)[:1] for group in draw(result, trouble, name) for p in group
    ]
    return render(
        "inline.html.jinja",
        result=result,
        pictures=pictures,
        trouble=trouble,
        content=content,
        formatting=formatting,
    )


def report_page(
    result: Result, views: Sequence[Picture], plots: Sequence[Picture], trouble: Sequence[str] = ()
) -> str:
    return render(
        "report.html.jinja",
        title=result.title or result.kind,
        result=result,
        views=views,
        plots=plots,
        trouble=trouble,
        content=content,
        formatting=formatting,
    )
