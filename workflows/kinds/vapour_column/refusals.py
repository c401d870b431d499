"""Refuse the keys of a `vapour-column` case that contradict each other, or that go beyond its properties."""

import math
from typing import TYPE_CHECKING

import numpy as np

from coolfem.errors import InputError, locate_error, warn
from coolfem.materials.fluids import ConstantFluid
from coolfem.units import Measure
from coolfem.workflows.case.schema import require_unique

if TYPE_CHECKING:
    from coolfem.workflows.kinds.vapour_column.schema import VapourColumn

_SHORTEST = 1e-3  # of the height, between two places where something changes
_MOST_BAFFLES = 30
_LARGEST_MISFIT = 0.01


def check_fluid(case: "VapourColumn") -> None:
    """Refuse a fluid that cannot boil here, and keys that do not suit how the fluid is given."""
    if isinstance(case.fluid, ConstantFluid):
        if not (case.fluid.properties.expansion or 0) > 0:
            raise InputError("must be given, and above zero: the flow is buoyant.", "fluid.expansion")
        if not case.liquid_temperature:
            raise InputError("missing. Constant properties have no boiling point.", "liquid_temperature")
        if case.boil_off is None or case.boil_off.measure is not Measure.MASS_FLOW:
            raise InputError(
                "must be given as a mass flow, since constant properties have no liquid.", "boil_off"
            )
        if case.bath_heat or case.level == "falling":
            key = "bath_heat" if case.bath_heat else "level"
            raise InputError("needs a liquid. Remove it, or name the fluid.", key)
    elif not case.saturation:
        raise InputError(
            f"{case.fluid.name} has no known boiling point at {case.pressure:.6g} Pa. Choose a fluid such as "
            '"nitrogen" or "helium", and a pressure between its triple and critical points.',
            "pressure",
        )
    elif case.liquid_temperature:
        raise InputError("is the boiling point, which pressure sets. Remove it.", "liquid_temperature")


def check_baffles(case: "VapourColumn") -> None:
    """Refuse baffles that have no radiation to stop, or no room."""
    if not case.baffles:
        return
    if not case.radiation:
        raise InputError("missing. Baffles stop radiation, so give its wall_emissivity.", "radiation")
    if case.model == "developing":
        raise InputError(
            'cannot follow the flow round baffles. Set model = "bessel", which gives each baffle the '
            "temperature of the neck at its height.",
            "model",
        )
    if len(case.baffles) > _MOST_BAFFLES:
        raise InputError(f"the list takes at most {_MOST_BAFFLES} items.", "baffles")
    gap = 4 * _SHORTEST * case.height
    for number, baffle in enumerate(case.baffles):
        others = [0.0, case.height, *(other.z for other in case.baffles[:number])]
        if baffle.z > case.height or min(abs(baffle.z - z) for z in others) < gap:
            raise InputError(
                f"must lie between the liquid and the mouth at {case.height:.6g} m, and at least {gap:.3g} m "
                "from each and from any other baffle.",
                f"baffles.{number}.z",
            )
        if not 0.01 <= baffle.diameter / case.diameter <= 0.999:
            raise InputError(
                f"must be from 1 to 99.9 % of the bore, {case.diameter:.6g} m, so that the vapour can pass.",
                f"baffles.{number}.diameter",
            )


def check_parts(case: "VapourColumn") -> None:
    """Refuse parts that do not fit the neck or each other, and a neck that nothing warms."""
    height = case.height
    gap = _SHORTEST * height
    if not 0.1 <= height / case.diameter <= 1000:
        raise InputError("must be from 0.1 to 1000 diameters. Check the units.", "height")
    if case.profile_at >= height:
        raise InputError(f"must be under the height, {height:.6g} m.", "profile_height")
    if case.tube and not 1e-4 <= case.tube.thickness / case.radius <= 1:
        raise InputError("must be from 0.0001 to 1 times the radius. Check the units.", "tube.thickness")
    if case.collar and np.diff([0, *case.collar.z, height]).min() < gap:
        raise InputError(
            f"must lie between the liquid and the mouth at {height:.6g} m, with at least {gap:.3g} m of "
            "length and as much to spare at each end.",
            "collar.z",
        )
    wall_is_heated = case.wall and case.wall.heat_flux
    rim_is_warm = case.tube and case.tube.top_temperature
    given = case.wall_temperatures
    if given is not None:
        if case.tube or case.collar:
            raise InputError(
                "leaves nothing for a tube or a collar to decide. Remove one.", "wall.temperatures"
            )
        if not math.isclose(given[0, -1], height, rel_tol=1e-9) or np.diff(given[0]).min() < gap:
            raise InputError(
                f"must end at the height, {height:.6g} m, in steps of at least {gap:.3g} m.",
                "wall.temperatures",
            )
    elif not (wall_is_heated or case.collar or rim_is_warm or case.radiation):
        raise InputError(
            "nothing warms the column. Give wall.heat_flux, wall.temperatures or tube.top_temperature.",
            "wall",
        )


def check_probes(case: "VapourColumn") -> None:
    """Refuse probes and lines that have no field to read."""
    require_unique("probes", (probe.name for probe in case.probes))
    require_unique("lines", (line.name for line in case.lines))
    for key in ("probes", "lines"):
        if getattr(case, key) and case.model == "bessel":
            advice = "Remove them." if case.baffles else 'Set model = "developing".'
            raise InputError(f"need a field, and the Bessel model has none. {advice}", key)
    for probe in case.probes:
        if probe.region:
            raise InputError(
                "does nothing here, as the temperature has no jump.", f"probes.{probe.name}.region"
            )


def check_given_temperatures(case: "VapourColumn") -> None:
    """Refuse a temperature that is missing, under the liquid's, or beyond the vapour's properties."""
    if not case.outside_temperature:
        raise InputError("missing. Give the temperature of the gas above the mouth.", "inflow_temperature")
    for key, temperature in case.given_temperatures.items():
        if not case.cold < temperature <= case.fit_limit:
            top = f", and at most {case.fit_limit:.4g} K" if case.saturation else ""
            raise InputError(f"must be above the liquid's {case.cold:.5g} K{top}.", key)


def check_fits(case: "VapourColumn") -> None:
    """Warn if the curves that the flow solver takes miss the properties."""
    misfits = {case.fluid.name: case.medium.error}
    if case.tube:
        misfits[case.tube.solid.name] = max(fit.error for fit in case.tube_conductivity)
    for name, misfit in misfits.items():
        if misfit > _LARGEST_MISFIT:
            warn(f"The smooth curves fitted to the properties of {name} miss them by up to {misfit:.0%}.")


def check_highest(case: "VapourColumn", highest: float) -> None:
    """Refuse a solution whose `highest` temperature (K) is beyond the range of the properties."""
    if highest > case.fit_limit:
        raise InputError(
            f"warms the vapour past {case.fit_limit:.4g} K, where its properties end. Lower it, "
            "raise boil_off, or give jacket_temperature so that the flux falls as the wall warms.",
            "wall.heat_flux",
        )
    if case.tube:
        with locate_error("tube"):
            for law in dict.fromkeys(case.tube.solid.conductivity):
                law.check(case.cold, highest, f"the conductivity of {case.tube.solid.name}")
