"""The beam's heat spreads through a slab, whose back stands for the channels."""

import math

import numpy as np

from coolfem.arrays import Floats
from coolfem.workflows.kinds.photon_absorber.schema import PhotonAbsorber

_MAX_MODES = 400


def slab_temperatures(case: PhotonAbsorber, film: float, coolant_temperature: float) -> dict[str, float]:
    """The temperatures, in K, of the face and of the top of a channel, under the middle of the beam.

    The channels have this `film` coefficient, in W/m^2/K, to a coolant at `coolant_temperature`, in K. The
    temperatures are sums of a double cosine series. There are none for a beam beside the channels.
    """
    channels = case.channels
    pitch = channels.pitch if channels.pitch and channels.count > 1 else 2 * channels.diameter
    width = min(case.block.width, channels.count * pitch)
    if abs(case.beam.y) > width / 2:
        return {}
    thickness = channels.cover
    kx, ky, kz = case.block.conductivities_at(coolant_temperature)
    h_over_k = _back_film_coefficient(case, film, pitch, kz) / kz

    x_wavenumbers, x_terms = _cosine_series(case, 0, *case.face[0])
    y_wavenumbers, y_terms = _cosine_series(case, 1, -width / 2, width / 2)
    # Each mode decays with depth, and is partly reflected by the convection on the back.
    decay_rates = np.sqrt((kx * x_wavenumbers[:, None] ** 2 + ky * y_wavenumbers**2) / kz)
    decay_rates = np.maximum(decay_rates, 1e-6 / thickness)  # the uniform mode's would be zero
    reflection = (decay_rates - h_over_k) / (decay_rates + h_over_k)

    def at_depth(depth: float) -> float:
        response = np.exp(-decay_rates * depth) + reflection * np.exp(-decay_rates * (2 * thickness - depth))
        response /= kz * decay_rates * (1 - reflection * np.exp(-2 * decay_rates * thickness))
        return coolant_temperature + case.power * float(x_terms @ response @ y_terms)

    return {"max_temperature": at_depth(0.0), "max_wall_temperature": at_depth(thickness)}


def _back_film_coefficient(case: PhotonAbsorber, film: float, pitch: float, conductivity: float) -> float:
    """The film coefficient on the slab's back, in W/m^2/K, that stands for the channels' own `film`.

    The webs between channels of this `pitch` (m) are fins of this `conductivity` (W/m/K).
    """
    diameter = case.channels.diameter
    perimeter = math.pi * diameter
    mean_web_thickness = pitch - math.pi * diameter / 4
    fin_parameter = math.sqrt(film * perimeter * diameter / (conductivity * mean_web_thickness))
    fin_efficiency = math.tanh(fin_parameter) / fin_parameter
    return film * perimeter / pitch * fin_efficiency


def _cosine_series(case: PhotonAbsorber, axis: int, low: float, high: float) -> tuple[Floats, Floats]:
    """The beam's profile along x (`axis` 0) or y (1), from `low` to `high` in m, scaled to a unit integral.

    Returns the wavenumbers, and each term's value at the middle of the beam, both in 1/m.
    """
    span = high - low
    count = min(math.ceil(20 * span / case.beam.footprint[axis]) + 10, _MAX_MODES)
    wavenumbers = math.pi * np.arange(count, dtype=np.float64) / span
    points, loads = case.spreads[axis].quadrature(np.linspace(low, high, count))
    coefficients = np.cos(wavenumbers[:, None] * (points - low)) @ loads / loads.sum()
    coefficients[1:] *= 2
    terms = coefficients * np.cos(wavenumbers * (case.spot[axis] - low)) / span
    return wavenumbers, terms
