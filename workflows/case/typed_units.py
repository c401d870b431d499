"""Results are shown in the units that their case was typed in."""

from collections.abc import Collection, Mapping

from coolfem.expressions import Formula
from coolfem.units import Display, Measure, Quantity, Unit, parse_quantity
from coolfem.workflows.case.schema import Case, leaves

# Lengths that are often far below the size of the part, and are then typed in a unit that does not suit it.
_FINE_KEYS = (
    "merge_tolerance",
    "tolerance",
    "defeature",
    "mesh_size",
    "max_gap",
    "thickness",
    "roughness",
    "absorption_length",
)
_CUSTOMARY_UNITS = {  # where the case types no unit of its own
    Measure.VOLUME_FLOW: Unit("l/min", 1e-3 / 60),
    Measure.LIQUID_FLOW: Unit("l/day", 1e-3 / 86400),
    Measure.PRESSURE: Unit("bar", 1e5),
    Measure.AREA_RESISTANCE: Unit("K*cm^2/W", 1e-4),
    Measure.STRESS: Unit("MPa", 1e6),
    Measure.MODULUS: Unit("GPa", 1e9),
    Measure.LINEAR_EXPANSION: Unit("ppm/K", 1e-6),
    Measure.DISPLACEMENT: Unit("µm", 1e-6),
    Measure.SLOPE: Unit("µrad", 1e-6),
    Measure.CURVATURE: Unit("1/km", 1e-3),
}


def display_of(case: Case, results: Mapping[str, Measure]) -> Display:
    """For each measure, the first unit that the case uses. A length is not shown in the unit of a tolerance.

    `results` has the measure of each result that a limit names.
    """
    units = _CUSTOMARY_UNITS | _scale_of_formulas(case) | _units_of_limits(case, results) | _first_units(case)
    if Measure.LENGTH in units:
        units[Measure.LENGTH] = _first_units(case, _FINE_KEYS).get(Measure.LENGTH, Unit("mm", 1e-3))
    return Display(units)


def _units_of_limits(case: Case, results: Mapping[str, Measure]) -> dict[Measure, Unit]:
    """The first unit that a limit gives for each measure. A pressure drop is often typed nowhere else."""
    bounds = [
        parse_quantity(typed, results[limit.result])
        for limit in case.limits
        for typed in (limit.min, limit.max)
        if typed is not None
    ]
    return {bound.measure: bound.unit for bound in reversed(bounds)}


def _first_units(case: Case, without: Collection[str] = ()) -> dict[Measure, Unit]:
    """The first unit of each measure that is typed in a case, outside the keys `without`."""
    typed = [leaf for leaf in leaves(case, typed_only=True, without=without) if isinstance(leaf, Quantity)]
    return {quantity.measure: quantity.unit for quantity in reversed(typed)}


def _scale_of_formulas(case: Case) -> dict[Measure, Unit]:
    """The first degC or degF in a formula for a temperature, which may be the only temperature that is typed."""
    for leaf in leaves(case, typed_only=True):
        if isinstance(leaf, Formula) and leaf.measure is Measure.TEMPERATURE:
            for unit in leaf.expression.units:
                if unit.offset:
                    return {Measure.TEMPERATURE: unit}
    return {}
