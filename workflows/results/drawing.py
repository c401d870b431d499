"""The one seam through which results reach up to `coolfem.workflows.report`.

The report imports this package and Matplotlib, so it is loaded only when something is drawn.
A failure to draw is a warning: it never costs the numbers.
"""

import base64
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.progress import announce

document = lazy_import("coolfem.workflows.report.document")

MODEL = "model"
"""The name of the picture of the model."""
NUMBERS_UNAFFECTED = "The numbers are not affected."
"""The sentence that ends every warning about drawing."""
_SIZE_IN_PNG = 16  # the offset of the width and the height


@dataclass(frozen=True)
class Picture:
    """A PNG image, with a title for those who cannot see it and a caption for those who can."""

    name: str
    title: str
    png: bytes = field(repr=False)
    caption: str = ""

    @property
    def uri(self) -> str:
        """The image as a data URI, to embed in a page."""
        return f"data:image/png;base64,{base64.b64encode(self.png).decode()}"

    @property
    def is_tall(self) -> bool:
        """Whether the image is higher than it is wide."""
        width, height = struct.unpack_from(">II", self.png, _SIZE_IN_PNG)
        return bool(height > width)

    def _repr_png_(self) -> bytes:
        return self.png


def write_report(folder: Path) -> list[str]:
    """Write the figures and the report of the result that is stored in `folder`. Returns the warnings."""
    drawing_warnings: list[str] = []
    with warn_on_failure("The report", drawing_warnings):
        announce("Drawing the report")
        document.draw_folder(folder, drawing_warnings)
    return drawing_warnings


@contextmanager
def warn_on_failure(subject: str, drawing_warnings: list[str]) -> Iterator[None]:
    """Turn any failure of the block, which draws `subject`, into an entry of `drawing_warnings`."""
    try:
        yield
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        drawing_warnings.append(f"{subject} could not be drawn ({cause}). {NUMBERS_UNAFFECTED}")


def without_drawing_warnings(warnings: list[str]) -> list[str]:
    """The warnings about the numbers alone. Those about figures lapse when the figures are replaced."""
    return [text for text in warnings if not text.endswith(NUMBERS_UNAFFECTED)]
