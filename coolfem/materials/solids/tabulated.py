"""A material from a user's CSV table."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from coolfem.constants import ROOM_TEMPERATURE
from coolfem.errors import InputError, warn
from coolfem.materials.solids.solid import Material
from coolfem.materials.solids.table_columns import law_of, points_of
from coolfem.materials.solids.tabulated_elasticity import ELASTIC_ALIASES, ELASTIC_COLUMNS, elasticity_from
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.tables import Columns, read_columns
from coolfem.units import Measure

_AXES = ("conductivity x", "conductivity y", "conductivity z")
_PROPERTIES = {
    **dict.fromkeys(("conductivity", *_AXES), Measure.CONDUCTIVITY),
    "specific heat": Measure.SPECIFIC_HEAT,
    "density": Measure.DENSITY,
}
_RESISTIVITY = {"resistivity": Measure.RESISTIVITY}
_ALIASES = {
    **dict.fromkeys(("T", "temp"), "temperature"),
    **dict.fromkeys(("cp", "c", "specific heat capacity", "heat capacity"), "specific heat"),
    **dict.fromkeys(("rho", "ρ"), "density"),
    **dict.fromkeys(("electrical resistivity", "electric resistivity"), "resistivity"),
    **{
        f"{word} {axis}": f"conductivity {axis}".strip()
        for word in ("k", "thermal conductivity", "lambda", "λ")
        for axis in ("", "x", "y", "z")
    },
    **ELASTIC_ALIASES,
}


def load_material(path: str | Path) -> Material:
    """A material from a CSV table of properties against temperature, named after the file.

    The columns are "temperature", and "conductivity" or its three axes, "conductivity x" to
    "conductivity z". "specific heat", "density" and "resistivity" are optional. Each heading states its unit.
    It may also have the columns of elastic properties. Those, or a resistivity, are left out
    with a warning if they cannot be used.
    """
    try:
        return _read(path, _PROPERTIES | _RESISTIVITY | ELASTIC_COLUMNS)
    except InputError:
        pass
    # A thermal case needs neither group of columns. A fault in any other column is raised again at the end.
    usable = dict(_PROPERTIES)
    faults = []
    groups = {"resistivity, so it can carry no current": _RESISTIVITY, "elastic properties": ELASTIC_COLUMNS}
    for what, columns in groups.items():
        try:
            with suppress_warnings():
                _read(path, _PROPERTIES | columns)
            usable |= columns
        except InputError as error:
            faults.append(f"{Path(path).name} gives no {what}: {error.message}")
    solid = _read(path, usable)
    for fault in faults:
        warn(fault)
    return solid


def _read(path: str | Path, properties: Mapping[str, Measure]) -> Material:
    """The material with those of the `properties` that the table gives."""
    aliases = {heading: name for heading, name in _ALIASES.items() if name in ("temperature", *properties)}
    table = read_columns(path, {"temperature": Measure.TEMPERATURE}, properties, aliases)
    given = {name for name in properties if name in table.values and np.isfinite(table.values[name]).any()}
    conducting = [name for name in ("conductivity", *_AXES) if name in given]
    if conducting not in (["conductivity"], list(_AXES)):
        found = (
            f"The table has values for {', '.join(conducting)}." if conducting else "The table has neither."
        )
        raise InputError(
            'give either one column such as "conductivity [W/m/K]", or one for each axis: '
            f"{', '.join(_AXES)}. {found}",
            file=table.file,
        )
    laws = [law_of(table, name) for name in conducting]
    x, y, z = laws if len(laws) == 3 else laws * 3
    return Material(
        name=Path(path).stem,
        conductivity=(x, y, z),
        specific_heat=law_of(table, "specific heat") if "specific heat" in given else None,
        density=_density(table) if "density" in given else None,
        source=f"The table {Path(path).name}",
        resistivity=law_of(table, "resistivity") if "resistivity" in given else None,
        elasticity=elasticity_from(table, given),
    )


def _density(table: Columns) -> float:
    """The density as drawn. The mesh does not shrink, so a density that varied would change the mass."""
    at, values = points_of(table, "density")
    density = float(np.interp(ROOM_TEMPERATURE, at, values))
    if np.any(np.abs(values / density - 1) > 0.1):
        warn(
            f"The density in {Path(table.file).name} runs from {values.min():.4g} to {values.max():.4g} "
            f"kg/m^3. Only its value nearest to room temperature is used: {density:.4g} kg/m^3."
        )
    return density
