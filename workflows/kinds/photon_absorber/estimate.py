"""The handbook's answer: the beam's heat spreads through a slab, whose back stands for the channels."""

import math

import numpy as np

from coolfem.analytic import porous
from coolfem.units import Measure
from coolfem.workflows.kinds.photon_absorber.results import MEASURES, assumptions, completed
from coolfem.workflows.kinds.photon_absorber.schema import PhotonAbsorber
from coolfem.workflows.results.outcome import Comparison, Outcome

_SLAB = (
    "A rough guide: the cover is taken for a slab, and the webs between the channels for fins on its back."
)
_MOST_MODES = 400


def describe(case: PhotonAbsorber) -> dict[str, str]:
    stream, filling, beam = case.stream, case.filling, case.beam
    return {
        "beam": f"{1e-6 * beam.peak_flux / math.sin(beam.grazing_angle):.4g} W/mm^2 at its peak, and "
        f"{1e-6 * beam.peak_flux:.4g} W/mm^2 on the face",
        "footprint": f"{1e3 * beam.footprint[0]:.4g} by {1e3 * beam.width:.4g} mm, with {case.power:.5g} W on the face",
        "each channel": f"{stream.fluid.name}, {stream.mass_flow / case.channels.count:.4g} kg/s at "
        f"{stream.velocity:.4g} m/s superficial; Re = {filling.reynolds:.0f}",
        "insert": f"effective conductivity {filling.radial_conductivity:.4g} W/m/K",
        "model": "3-D, " + ("half of the block" if case.symmetric else "the whole block"),
    }


def estimate(case: PhotonAbsorber) -> Outcome:
    values = {
        "pressure_drop": case.filling.slug_gradient * case.block.length,
        "bulk_temperature_rise": case.stream.rise,
    }
    peaks = _slab(case)
    note = (
        _SLAB
        if peaks
        else "There is no handbook temperature for a beam beside the channels. `coolfem run` gives one."
    )
    return Outcome(completed(case, values | peaks), assumptions=[note, *assumptions(case)])


def compare(case: PhotonAbsorber, outcome: Outcome) -> list[Comparison]:
    inlet, values = case.stream.inlet_temperature, outcome.values
    rows = [
        Comparison(
            f"{name} above the inlet",
            values[name] - inlet,
            peak - inlet,
            "cooled slab",
            Measure.TEMPERATURE_DIFFERENCE,
            _SLAB,
        )
        for name, peak in _slab(case).items()
    ]
    drop, name = case.filling.slug_gradient * case.block.length, "pressure_drop"
    note = "Slug flow has no slow layer at the wall."
    return [*rows, Comparison(name, values[name], drop, "slug flow", MEASURES[name], note)]


def _slab(case: PhotonAbsorber) -> dict[str, float]:
    """The face and the top of a channel, under the middle of the beam, by a double cosine series."""
    channels, filling, stream, radius = case.channels, case.filling, case.stream, case.channels.diameter / 2
    pitch = channels.pitch if channels.pitch and channels.count > 1 else 4 * radius
    width = min(case.block.width, channels.count * pitch)
    if abs(case.beam.y) > width / 2:
        return {}
    depth = channels.cover
    coolant = stream.inlet_temperature + stream.rise / 2
    film = porous.slug_flow_mean_film_coefficient(
        diameter=2 * radius,
        conductivity=filling.radial_conductivity,
        peclet=2 * radius / filling.diffusion,
        heated_length=min(case.beam.footprint[0] + 2 * depth, case.block.length),
    )
    film = 1 / (1 / film + 1 / (case.insert.contact_conductance or math.inf))
    kx, ky, kz = case.block.conductivities_at(coolant)
    web, perimeter = pitch - math.pi * radius / 2, 2 * math.pi * radius
    fin = math.sqrt(film * perimeter * 2 * radius / (kz * web))
    back = film * perimeter / pitch * math.tanh(fin) / fin / kz

    rates, sizes = [], []
    spans = (case.face[0], (-width / 2, width / 2))
    for spread, at, size, (low, high) in zip(
        case.spreads, case.spot, case.beam.footprint, spans, strict=True
    ):
        modes = np.arange(min(math.ceil(20 * (high - low) / size) + 10, _MOST_MODES))
        points, loads = spread.quadrature(np.linspace(low, high, len(modes)))
        rates.append(rate := math.pi * modes / (high - low))
        shares = np.cos(rate[:, None] * (points - low)) @ loads / loads.sum() * np.where(modes, 2, 1)
        sizes.append(shares * np.cos(rate * (at - low)) / (high - low))
    decay = np.maximum(np.sqrt((kx * rates[0][:, None] ** 2 + ky * rates[1] ** 2) / kz), 1e-6 / depth)
    echo = (decay - back) / (decay + back)

    def at_depth(z: float) -> float:
        response = np.exp(-decay * z) + echo * np.exp(-decay * (2 * depth - z))
        response /= kz * decay * (1 - echo * np.exp(-2 * decay * depth))
        return coolant + case.power * float(sizes[0] @ response @ sizes[1])

    return {"max_temperature": at_depth(0.0), "max_wall_temperature": at_depth(depth)}
