"""The errors and warnings that coolfem raises on purpose."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class CoolfemError(Exception):
    """Base of every error that is shown without a traceback."""


class InputError(CoolfemError, ValueError):
    """The input is wrong. The message states the fault and the cure; the command exits 2.

    `key` is the dotted path in the case and `file` the file that holds it, where they are known.
    """

    def __init__(self, message: str, key: str | None = None, file: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.key = key
        self.file = file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.key, self.message) if part)


class TooLarge(InputError):
    """The mesh that was asked for is beyond a limit of size. Refining towards a tolerance stops here."""

    @classmethod
    def beyond(cls, unknowns: float, limit: int) -> "TooLarge":
        message = f"the next mesh would have about {unknowns:.2g} unknowns. Raise accuracy.max_unknowns from {limit:,}."
        return cls(message, "accuracy.max_unknowns")


class SolveError(CoolfemError, RuntimeError):
    """The input was accepted, but no answer that can be trusted was found. The command exits 1."""


class Interrupted(SolveError):
    """A signal stopped a transient at a checkpoint. The same run, into the same folder, resumes it."""


class CoolfemWarning(UserWarning):
    """A doubt about an answer. A run gathers these into its result."""


class RangeWarning(CoolfemWarning):
    """A formula or a fit was used outside the range that it is known to hold in."""


def warn(message: str) -> None:
    """Raise a doubt about the answer."""
    warnings.warn(message, CoolfemWarning, stacklevel=3)


@contextmanager
def locate_error(key: str) -> Iterator[None]:
    """Name `key` in any InputError from the block that names none yet."""
    try:
        yield
    except InputError as error:
        error.key = error.key or key
        raise


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to `word`, and lists the choices.

    >>> suggest("lenght", ["length", "width"])
    'Did you mean "length"? The choices are: length, width.'
    """
    names = {choice.casefold(): choice for choice in choices}
    if not names:
        return "There is none to choose from."
    near = difflib.get_close_matches(word.strip().casefold(), names, n=1)
    guess = f'Did you mean "{names[near[0]]}"? ' if near else ""
    return f"{guess}The choices are: {', '.join(names.values())}."
