"""The margins to thermal runaway: as results, as an error, and as curves."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from coolfem.constants import ZERO_CELSIUS
from coolfem.errors import InputError, RunawayError, warn
from coolfem.materials.fluids.base import in_words
from coolfem.solvers.heat import Region
from coolfem.solvers.heat.laws import Parameter
from coolfem.units import Measure
from coolfem.workflows.features.leakage.schema import LeakageKeys
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Column, Curve, Marker, Outcome, Plot, joined

if TYPE_CHECKING:
    from coolfem.solvers.heat.steady.branches import Branch

MARGINS = {
    "critical_coolant_temperature": Measure.TEMPERATURE,
    "coolant_headroom": Measure.TEMPERATURE_DIFFERENCE,
    "critical_leakage_power": Measure.POWER,
    "critical_leakage_density": Measure.HEAT_FLUX,
    "leakage_headroom": Measure.NUMBER,
}


def margins(case: LeakageKeys, scale: float, warming: float | None) -> dict[str, float]:
    """The results, from the critical `scale` of the leakage and the critical `warming` of the coolant, in K."""
    assert case.leakage
    area = case.sensor_area
    power = scale * case.leakage.quoted_power(area)
    values = {"critical_leakage_power": power, "leakage_headroom": scale}
    if area:
        values["critical_leakage_density"] = power / area
    if warming is not None and case.coolant_temperature:
        values["critical_coolant_temperature"] = case.coolant_temperature + warming
        values["coolant_headroom"] = warming
    return values


def runaway_error(case: LeakageKeys, values: Mapping[str, float], where: str = "") -> RunawayError:
    """The error for a case that has no stable state, from its `margins`."""
    assert case.leakage
    density = values.get("critical_leakage_density")
    text = f"thermal runaway{where}: the leakage outgrows the cooling. The critical leakage power is "
    text += f"{values['critical_leakage_power']:.5g} W" + (f" ({density:.5g} W/m^2)" if density else "")
    text += (
        f" at {in_words(case.leakage.quoted_at)}, {100 * values['leakage_headroom']:.4g} % of this case's."
    )
    critical = values.get("critical_coolant_temperature", 0.0)
    if critical > 0:
        text += (
            f" The critical coolant temperature is {critical:.2f} K ({critical - ZERO_CELSIUS:.2f} C), "
            f"{-values['coolant_headroom']:.3g} K below this case's. Lower either, or improve the path to the coolant."
        )
    else:
        text += " Lower it, or improve the cooling."
    return RunawayError(text, **{name: float(value) for name, value in values.items()})


def runaway_curves(case: LeakageKeys, analysis: Analysis) -> Outcome:
    """A table and a plot of the steady states along each parameter, round its turning point."""
    assert case.leakage
    text = (
        f"The critical leakage is quoted at {in_words(case.leakage.quoted_at)}. Each critical value keeps all "
        "other inputs as they are, the ambient's temperature among them."
    )
    curves = [_curve(case, analysis, *item) for item in analysis.stability.branches.items()]
    return joined(Outcome({}, assumptions=[text]), *curves)


def _curve(case: LeakageKeys, analysis: Analysis, parameter: Parameter, branch: "Branch") -> Outcome:
    assert case.leakage
    regions = case.leakage.regions
    values = np.array([point.parameter for point in branch.points])
    if parameter == "coolant_offset":
        what, column, label = "coolant", "coolant_temperature", "Coolant temperature"
        table = {column: Column((case.coolant_temperature or 0.0) + values, Measure.TEMPERATURE)}
    else:
        what, column, label = "leakage", "leakage_factor", "Leakage, as a multiple of this case's"
        table = {column: Column(values, Measure.NUMBER)}

    system = analysis.state.system
    states = [analysis.state.with_unknowns(point.state) for point in branch.points]
    sizes = case.sensor_areas or {name: system.volume(Region(name)) for name in regions}
    means = [
        np.average([state.mean(Region(name)) for name in regions], weights=[sizes[name] for name in regions])
        for state in states
    ]
    peaks = [max(map(state.maximum, regions)) for state in states]
    stability = ["stable"] * branch.last_stable
    stability.append("critical" if branch.end == "turning point" else "dry-out")
    stability += ["unstable"] * (len(states) - len(stability))
    table["sensor_mean_temperature"] = Column(means, Measure.TEMPERATURE)
    table["sensor_max_temperature"] = Column(peaks, Measure.TEMPERATURE)
    table["branch"] = Column(stability)

    way = f"On the way to runaway with the {what}"
    if branch.end == "dry-out":
        warn(f"{way}, the coolant dries out first. The critical value is the last at which the wall is wet.")
    if branch.frozen:
        warn(f"{way}, the coolant's properties had to be kept at their last known values: {branch.frozen}")
    case.leakage.check_range(peaks[branch.last_stable])
    try:
        states[branch.last_stable].check_ranges()
    except InputError as error:
        warn(f"{way}, a conductivity had to be kept at its last known value: {error.message}")

    name = f"runaway_{what}"
    title = f"Runaway with the {what}: stable up to the peak, unstable past it"
    curves = [Curve(column, "Finite elements")]
    plot = Plot(name, title, name, "sensor_mean_temperature", curves, "Mean sensor temperature", label)
    last_value = np.asarray(table[column].values)[branch.last_stable]
    end = Marker(
        "Runaway" if branch.end == "turning point" else "Dry-out", means[branch.last_stable], last_value
    )
    plot = replace(plot, markers=[end])
    return Outcome({}, {name: table}, plots=[plot])
