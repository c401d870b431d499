"""A column of a user's table of a material, as a property against temperature."""

from pathlib import Path

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import warn
from coolfem.materials.solids.law import Law
from coolfem.tables import Columns


def points_of(table: Columns, name: str, signed: bool = False) -> tuple[Floats, Floats]:
    """The temperatures at which a property is given, rising, and its values there."""
    at = table.values["temperature"]
    values = table.values[name]
    rows = np.flatnonzero(np.isfinite(values))
    below_zero = rows[at[rows] < 0]
    if below_zero.size:
        raise table.error_at(
            below_zero[0], "the temperature is below absolute zero. Check the unit in its heading."
        )
    not_positive = rows[values[rows] <= 0]
    if not_positive.size and not signed:
        raise table.error_at(
            not_positive[0], f"the {name} must be above zero. Leave the cell empty if it is not known."
        )
    rows = rows[np.argsort(at[rows], kind="stable")]
    repeats = np.diff(at[rows]) <= 1e-9 * np.maximum(at[rows[1:]], 1.0)
    clash = np.flatnonzero(repeats & (np.diff(values[rows]) != 0))
    if clash.size:
        first, second = rows[clash[0] : clash[0] + 2]
        raise table.error_at(
            second,
            f"line {table.lines[first]} gives another {name} at the same temperature. Keep one of them.",
        )
    rows = rows[np.append(True, ~repeats)]
    return at[rows], values[rows]


def law_of(table: Columns, name: str, signed: bool = False) -> Law:
    """The law of a column. Unless it is `signed`, it is above zero, and rows that are too far apart draw a warning."""
    at, values = points_of(table, name, signed)
    if at.size == 1:
        return Law.of(values[0], signed)
    law = Law.from_table(at, values, signed)
    if signed:
        return law
    # Cold solids follow power laws, from which a straight line between distant rows strays far.
    wide = np.flatnonzero((at[:-1] > 0) & (at[1:] >= 2 * at[:-1]))
    straight_line = law(np.sqrt(at[wide] * at[wide + 1]))
    power_law = np.sqrt(values[wide]) * np.sqrt(values[wide + 1])
    deviation = np.abs(straight_line / power_law - 1)
    if np.any(deviation > 0.1):
        gap = wide[deviation.argmax()]
        warn(
            f"The {name} in {Path(table.file).name} is taken as a straight line from {at[gap]:.4g} to "
            f"{at[gap + 1]:.4g} K, which is {100 * deviation.max():.0f} % off a power law through the same two "
            "rows. Add rows between them."
        )
    return law
