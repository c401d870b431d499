"""The errors and warnings that coolfem raises on purpose."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class CoolfemError(Exception):
    """Base of every error that is shown without a traceback."""


class InputError(CoolfemError, ValueError):
    """The input is wrong. The message states what is wrong and the fix; the command exits 2.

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
        """The error for a mesh of `unknowns`, which is over the case's `limit`."""
        message = f"the next mesh would have about {unknowns:.2g} unknowns. Raise accuracy.max_unknowns from {limit:,}."
        return cls(message, "accuracy.max_unknowns")


class SolveError(CoolfemError, RuntimeError):
    """The input was accepted, but no answer that can be trusted was found. The command exits 1."""


class RunawayError(SolveError):
    """Thermal runaway: leakage or Joule heat outgrows the cooling. The critical values are in SI, or None if unknown.

    `leakage_headroom` is the critical leakage over the case's. `critical_leakage_power` (W) and
    `critical_leakage_density` (W/m^2) are quoted at the leakage's reference temperature. `coolant_headroom` (K) is
    `critical_coolant_temperature` (K) less the case's. A transient gives only `time` (s), when it ran away.
    `current_headroom` is the critical current or voltage over the case's.
    """

    def __init__(
        self,
        message: str,
        *,
        leakage_headroom: float | None = None,
        critical_leakage_power: float | None = None,
        critical_leakage_density: float | None = None,
        critical_coolant_temperature: float | None = None,
        coolant_headroom: float | None = None,
        time: float | None = None,
        current_headroom: float | None = None,
    ) -> None:
        super().__init__(message)
        self.leakage_headroom = leakage_headroom
        self.critical_leakage_power = critical_leakage_power
        self.critical_leakage_density = critical_leakage_density
        self.critical_coolant_temperature = critical_coolant_temperature
        self.coolant_headroom = coolant_headroom
        self.time = time
        self.current_headroom = current_headroom


class Interrupted(SolveError):
    """A signal stopped a transient at a checkpoint. The same run, into the same folder, resumes it."""


class Suspended(KeyboardInterrupt):
    """Ctrl-C stopped a transient at a checkpoint, on all ranks. The same run, into the same folder, resumes it.

    Like any Ctrl-C it is no `Exception`, so a loop that goes on after a failed case still ends.
    """


class CoolfemWarning(UserWarning):
    """A warning about the validity of an answer. A run raises each, and lists it in its result."""


class RangeWarning(CoolfemWarning):
    """A formula or a fit was used outside the range that it is known to hold in."""


def warn(message: str, category: type[CoolfemWarning] = CoolfemWarning) -> None:
    """Warn that the answer may not be valid."""
    warnings.warn(message, category, stacklevel=3)


@contextmanager
def locate_error(key: str) -> Iterator[None]:
    """Name `key` in any InputError from the block that names none yet."""
    try:
        yield
    except InputError as error:
        error.key = error.key or key
        raise


@contextmanager
def within_table(table: str) -> Iterator[None]:
    """Put the key of a table before that of any InputError from the block, whose keys are within that table."""
    try:
        yield
    except InputError as error:
        error.key = f"{table}.{error.key}" if error.key else table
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
