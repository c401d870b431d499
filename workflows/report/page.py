"""Self-contained HTML pages. A template extends `shell.html.jinja`, and may use `parts.html.jinja`."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

import coolfem
from coolfem.workflows.report import tables
from coolfem.workflows.results.drawing import Picture
from coolfem.workflows.results.storage import REPORT_FILE

_REPORT_PACKAGE = "coolfem.workflows.report"
_CLAUSES = re.compile("(?<=[:;]) ")  # where a short remark may break its line


@cache
def _environment(package: str) -> jinja2.Environment:
    loaders = [jinja2.PackageLoader(package), jinja2.PackageLoader(_REPORT_PACKAGE)]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {
        "inline": False,
        "table_blocks": tables.blocks,
        "cell_class": tables.cell_class,
        "name_parts": tables.NAME_BREAKS.split,
        "clauses": _CLAUSES.split,
    }
    return environment


def render(template: str, package: str = _REPORT_PACKAGE, /, **values: Any) -> str:
    """Fill a template from the `templates` folder of a package. Every value is escaped.

    With `inline=True` it gives a fragment for a notebook, in place of a whole page.
    """
    page = _environment(package).get_template(template).render(version=coolfem.__version__, **values)
    return page.encode(errors="replace").decode()  # a file name may hold bytes that are no text


def write_page(page: str, pictures: Iterable[Picture], folder: Path) -> None:
    """Write a report into a staging folder, and each of its pictures as a file beside it."""
    for picture in pictures:
        (folder / f"{picture.name}.png").write_bytes(picture.png)
    (folder / REPORT_FILE).write_text(page, encoding="utf-8")
