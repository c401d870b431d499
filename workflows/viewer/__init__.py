"""Inspect a stored field, in a window or in a page. Both are made in a child process, as VTK may crash."""

import os
import sys
from pathlib import Path

from coolfem.errors import CoolfemError
from coolfem.runtime.progress import announce
from coolfem.workflows.report.child_process import ChildError, in_child
from coolfem.workflows.results import standalone_pages as loose_pages
from coolfem.workflows.viewer import desktop, web
from coolfem.workflows.viewer.model import Model


def open_window(folder: Path) -> str:
    """Show the field until its window is closed. Returns why there could be no window, or nothing."""
    Model.load(folder)  # bad input is refused here, with its own message
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        return "there is no display"
    try:
        with in_child(desktop.show, folder, attended=True) as closed:
            return closed()
    except ChildError as error:
        return f"PyVista failed: {error}"


def write_page(folder: Path, out: Path | None = None, force: bool = False) -> Path:
    """Write the self-contained interactive page, and return where."""
    model, out = Model.load(folder), out or folder / loose_pages.VIEW_FILE
    loose_pages.require_free(out, force)
    announce("Writing the interactive page")
    with in_child(web.export_stage) as exported:
        data = web.page_data(model)
        try:
            stage = exported()
        except ChildError as error:
            raise CoolfemError(
                f"the interactive page cannot be made ({error}). `coolfem doctor` says what PyVista lacks; "
                "ParaView opens field.vtu without it."
            ) from None
    loose_pages.write(out, web.page(model, data, stage), force)
    return out
