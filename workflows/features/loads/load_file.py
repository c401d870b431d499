"""Read the table that a `load_file` names."""

from pathlib import Path

import numpy as np

from coolfem.errors import InputError
from coolfem.tables import read_columns
from coolfem.units import Measure
from coolfem.workflows.features.loads.load_map import AXES, LoadMap


def read_load_map(file: Path, density: Measure) -> LoadMap:
    """The table in a file, whose values have the measure `density` or are factors."""
    density_name = density.key.replace("_", " ")
    optional = dict.fromkeys((*AXES, "r"), Measure.LENGTH) | {density_name: density, "factor": Measure.NUMBER}
    table = read_columns(file, {}, optional, aliases={"radius": "r"})
    columns = dict(table.values)
    if has_radius := "r" in columns:
        if "x" in columns:
            raise InputError('it has a column "r" and a column "x". Keep one.', file=table.file)
        columns["x"] = columns.pop("r")
    axes = [axis for axis in AXES if axis in columns]
    value_names = [name for name in (density_name, "factor") if name in columns]
    if not axes or len(value_names) != 1:
        raise InputError(
            f'it needs one or more of the columns "x [mm]", "y [mm]" and "z [mm]", and either "{density_name} '
            f'[{density.si}]" or "factor".',
            file=table.file,
        )
    values = columns[value_names[0]]
    has_empty_cell = np.isnan([columns[name] for name in (*axes, *value_names)]).any(axis=0)
    if has_empty_cell.any():
        raise table.error_at(int(has_empty_cell.argmax()), "a cell is empty. Fill it in.")

    axes = [axis for axis in axes if np.ptp(columns[axis]) > 0]  # a map of a flat face may state its height
    if not axes:
        raise InputError("its rows are all at one place. Give two places or more.", file=table.file)
    coordinates = np.column_stack([columns[axis] for axis in axes])
    positions, rows = np.unique(coordinates, axis=0, return_index=True)
    repeated_rows = np.setdiff1d(np.arange(len(values)), rows)
    if len(repeated_rows):
        raise table.error_at(int(repeated_rows[0]), "this place is given twice. Keep one row for it.")
    normalised = (positions - positions.mean(axis=0)) / np.ptp(positions, axis=0)
    if np.linalg.matrix_rank(normalised, tol=1e-6) < len(axes):
        raise InputError(
            "its places lie in one line or plane. Drop one coordinate's column.", file=table.file
        )
    axis_numbers = tuple(AXES.index(axis) for axis in axes)
    headings = frozenset("r" if has_radius and axis == "x" else axis for axis in axes)
    return LoadMap(file.name, axis_numbers, positions, values[rows], density_name in columns, headings)
