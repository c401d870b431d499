"""What the text files of solvers have in common: Fortran's numbers, and errors that must name their record."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from coolfem.errors import InputError


def real(text: str) -> float:
    """A number as Fortran writes it. Its exponent may have a D, or no letter. A blank is zero.

    >>> real("-1.5-3"), real(".2+1"), real("1.D2"), real("1d-2"), real(" ")
    (-0.0015, 2.0, 100.0, 0.01, 0.0)
    """
    try:
        return float(text)
    except ValueError:
        return float(re.sub(r"(?<=[\d.])(?:D|(?=[+-]))", "E", text.strip().upper()) or 0)


@contextmanager
def in_record(record: str) -> Iterator[None]:
    """Name a record, as in "GRID at line 9", in any error that its data cause in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{record}: {error.message}") from None
    except (ValueError, IndexError, OverflowError, StopIteration) as error:
        detail = f" ({error})" if str(error) else ""
        raise InputError(f"{record}: it is malformed{detail}. Mend it, or export the mesh again.") from None
