"""The figures and `report.html` of a stored result. Trouble with them is a warning, and never a failure."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from coolfem.runtime.progress import announce


def write_report(folder: Path) -> list[str]:
    """Draw the result that is stored in `folder`, there. Returns what went wrong."""
    trouble: list[str] = []
    with excusing("The report", trouble):
        from coolfem.workflows.report.document import draw, report_page
        from coolfem.workflows.results import storage

        announce("Drawing the report")
        result = storage.load(folder)
        views, plots = draw(result, trouble)
        for picture in (*views, *plots):
            (folder / f"{picture.name}.png").write_bytes(picture.png)
        page = report_page(result, views, plots, trouble)
        (folder / storage.REPORT_FILE).write_text(page, encoding="utf-8")
    return trouble


@contextmanager
def excusing(what: str, trouble: list[str]) -> Iterator[None]:
    """Turn any failure of the block into a line of `trouble`."""
    try:
        yield
    except Exception as error:
        trouble.append(
            f"{what} could not be drawn ({type(error).__name__}: {error}). The numbers are not affected."
        )
