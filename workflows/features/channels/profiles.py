"""The tables and the plots along coolant channels."""

from dataclasses import replace

import numpy as np

from coolfem.analytic.channel.convection import apparent_film
from coolfem.arrays import Floats
from coolfem.hydraulics.faces import WettedFaces
from coolfem.hydraulics.passages import Circuits, CoolantState, faces_of
from coolfem.units import Measure
from coolfem.workflows.features.channels.figures import groups
from coolfem.workflows.features.local_limits import with_boiling_point
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot, Trace

_BOILING = ("nucleate", "film", "condensing")
_NEARLY_LEAST = 1.1  # times the least margin to dry-out. It takes in the cells to either side
_UNEVEN = 0.05  # of the largest wall minus bulk: a hottest point that is nearer the mean is not drawn


def channel_profiles(circuits: Circuits, state: CoolantState, when: str = "") -> Outcome:
    """The tables and plots along each channel, and the assumptions. `when` ends the title of each plot."""
    faces = faces_of(circuits, state)
    tables, plots, models = {}, [], []
    for number, name in enumerate(circuits.passages, 1):
        tables[f"channel_{name}"] = table = _table(circuits, state, faces, name)
        if np.isin(table["regime"].values, _BOILING).any() or np.isfinite(state.marches[name].margin).any():
            models.append(state.marches[name].boiling_model)
        for label, curves in _curves(table, saturates=not state.marches[name].never_saturates).items():
            file = f"channel_{number}_{label.lower().replace(' ', '_')}"
            title = f'{label} along the channel "{name}"{when}'
            plot = Plot(file, title, f"channel_{name}", "position", curves, "Distance from the inlet", label)
            if label in ("Temperature", "Film coefficient"):
                plot = replace(plot, note=_wall_note(circuits, name))
            shows_boiling_point = label == "Temperature" and state.marches[name].enters_subcooled
            plots.append(with_boiling_point(plot, table) if shows_boiling_point else plot)
    texts = [
        "The coolant has one bulk state at each place along its channel, and without boiling one film coefficient "
        "round the bore. A tube wall that is not meshed conducts only through its thickness."
    ]
    texts += [
        f"For boiling and the margin to dry-out, the correlations are {name}."
        for name in dict.fromkeys(models)
    ]
    if any(circuit.supply.film is not None for circuit in circuits.circuits):
        texts.append(
            "The film coefficient that is given replaces the correlations, even where they find dry-out."
        )
    if not state.faces:
        texts.append("The hottest wall and the peak heat flux are means round the bore.")
    return Outcome({}, tables, plots=plots, assumptions=texts)


def _wall_note(circuits: Circuits, name: str) -> str:
    """Why the curves of a wall are not smooth."""
    note = "The wall is read cell by cell, so a curve has steps where the cells are long."
    if not circuits.is_lined[circuits.segments[name]].all():
        note += " No heat enters where no solid lines the channel, as at a turn."
    return note


def channel_traces(circuits: Circuits, state: CoolantState) -> dict[str, Trace]:
    """The pressure (Pa) that is lost along the first channel of each group, and the margin along its driest."""
    traces = {}
    for name, (_, branches) in groups(circuits).items():
        marches = [state.marches[passage] for branch in branches for passage in branch]
        first, driest = marches[0], min(marches, key=lambda marched: marched.margin.min())
        traces[f"{name}_pressure_drop"] = Trace(first.position, first.pressure[0] - first.pressure)
        if 0 < driest.margin.min() < np.inf:
            traces[f"{name}_dry_out_margin"] = _margin_trace(driest.position, driest.margin)
    return traces


def _margin_trace(positions: Floats, margins: Floats) -> Trace:
    """The flux is constant over each cell, so the least margin moves with the ends of the cells around it."""
    near = positions[margins <= _NEARLY_LEAST * margins.min()]
    bounded = np.minimum(margins, 2 * margins.min())  # it is infinite where no heat enters
    return Trace(positions, bounded, (near[0], near[-1]))


def _table(circuits: Circuits, state: CoolantState, faces: WettedFaces, name: str) -> dict[str, Column]:
    """A row for the middle of each segment."""
    marched = state.marches[name]
    segments = circuits.segments[name]
    rows = slice(1, -1)
    bulk = marched.bulk_temperature[rows]
    flux = marched.heat_flux[rows]
    # A sliver of the solid may reach a segment that has none behind it, such as a turn. It is not that one's wall.
    is_lined = circuits.is_lined[segments]
    excess, hottest, peak_flux = (
        np.where(is_lined, each[segments], 0.0) for each in (faces.excess, faces.hottest, faces.peak_flux)
    )
    boils_in_part = state.law.can_boil[segments] & (faces.saturation_margin[segments] < 0)
    regime = np.where(
        boils_in_part & (marched.regime[rows] == "single-phase"), "nucleate", marched.regime[rows]
    )
    table = {
        "position": Column(marched.position[rows], Measure.LENGTH),
        "wall_temperature": Column(bulk + excess, Measure.TEMPERATURE),
        "bulk_temperature": Column(bulk, Measure.TEMPERATURE),
        "quality": Column(marched.quality[rows], Measure.NUMBER),
        "regime": Column(np.where(state.dry[segments], "film", regime)),
        "pressure": Column(marched.pressure[rows], Measure.PRESSURE),
        "film_coefficient": Column(
            apparent_film(flux, excess, state.film[segments]), Measure.FILM_COEFFICIENT
        ),
        "heat_flux": Column(flux, Measure.HEAT_FLUX),
        "max_wall_temperature": Column(np.maximum(hottest, bulk + excess), Measure.TEMPERATURE),
        "peak_heat_flux": Column(np.maximum(peak_flux, flux), Measure.HEAT_FLUX),
    }
    if np.isfinite(marched.wall.boiling_point[rows]).all():
        table["saturation_temperature"] = Column(marched.wall.boiling_point[rows], Measure.TEMPERATURE)
    return table


def _curves(table: dict[str, Column], saturates: bool) -> dict[str, list[Curve]]:
    temperatures = [Curve("wall_temperature", "Wetted wall"), Curve("bulk_temperature", "Bulk")]
    hottest, mean, bulk = (
        np.asarray(table[f"{name}_temperature"].values) for name in ("max_wall", "wall", "bulk")
    )
    if np.max(hottest - mean) > max(_UNEVEN * np.abs(mean - bulk).max(), 1e-3):
        temperatures[0] = replace(temperatures[0], label="Wetted wall, mean")
        temperatures.append(Curve("max_wall_temperature", "Wetted wall, hottest"))
    curves = {"Temperature": temperatures, "Film coefficient": [Curve("film_coefficient", "Local")]}
    if np.isin(table["regime"].values, _BOILING).any():
        if saturates:
            curves["Quality"] = [Curve("quality", "Quality")]
        pressure = np.asarray(table["pressure"].values)
        if np.ptp(pressure) > 1e-7 * pressure.max():
            curves["Pressure"] = [Curve("pressure", "Static")]
    return curves
