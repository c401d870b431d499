"""The two problems as the peers get them, in SI and °C. Nothing here comes from coolfem, so the results check it.

Each is the part that symmetry leaves: half of the ladder's width, and a quarter of the stave's section.
Upward faces see the ambient, and a strip of the skin's underside sees the coolant.
They must follow any change to the templates `ladder` and `stave-cdf`.
"""

import json
import math
from typing import NamedTuple

type Span = tuple[float, float]


class Box(NamedTuple):
    """A block of one layer, by its extents in m."""

    layer: str
    x: Span
    y: Span
    z: Span


class Heater(NamedTuple):
    """A rectangle (m) at height `z` (m) that takes a heat `flux` (W/m²)."""

    x: Span
    y: Span
    z: float
    flux: float


class Problem(NamedTuple):
    """The part, its heaters, the height (m) of its cooled strip, and the ambient temperature (°C)."""

    boxes: list[Box]
    heaters: list[Heater]
    strip_height: float
    ambient: float


CONDUCTIVITY = {  # in the plane, and through it
    "core": (0.03, 0.03),
    "skin": (200.0, 0.5),
    "glue": (0.1, 0.1),
    "cable": (0.12, 0.12),
    "sensor": (148.0, 148.0),
    "substrate": (248.0, 248.0),
}
STRIP = (7e-3, 12e-3)
COOLANT = -15.0
# Through the glue, the tube's wall and the film.
COOLANT_FILM = 1 / (0.075e-3 / 0.1 + 0.1e-3 / 0.25 + 1 / 900)
AMBIENT_FILM = 2.0
# In W/m³ of sensor: the fit of MD-Eng/01-005, in µA/cm², at 250 V, 4.5 cm and 10 °C.
LEAKAGE = 250 * 736.61 * 4.5**-1.6699 * 0.1553 * math.exp(0.089714 * 10) * 1e-2 / 0.3e-3

_BASE = (("skin", 0.254e-3), ("glue", 0.075e-3), ("cable", 0.110e-3))
_SENSOR = (("glue", 0.075e-3), ("sensor", 0.3e-3))
_HYBRID = (("glue", 0.075e-3), ("substrate", 0.381e-3))


def _stack(layers: tuple[tuple[str, float], ...], x: Span, half_width: float, z: float) -> list[Box]:
    boxes = []
    for layer, thickness in layers:
        boxes.append(Box(layer, x, (0.0, half_width), (z, z + thickness)))
        z += thickness
    return boxes


def _chips(start: float, z: float, power: float) -> list[Heater]:
    x = (start + 13e-3, start + 22e-3)
    return [Heater(x, (y - 3e-3, y + 3e-3), z, power / (9e-3 * 6e-3)) for y in (4.5e-3, 13.5e-3)]


def _ladder() -> Problem:
    boxes = _stack(_BASE + _SENSOR, (0.0, 92e-3), 18e-3, 0.0)
    boxes += _stack(_HYBRID, (0.0, 32e-3), 18e-3, boxes[-1].z[1])
    return Problem(boxes, _chips(0.0, boxes[-1].z[1], 0.5), 0.0, 0.0)


def _stave() -> Problem:
    whole = (0.0, 0.7)
    core = 2.03e-3 / 2
    boxes = [Box("core", whole, y, (0.0, core)) for y in ((0.0, STRIP[0]), (STRIP[1], 25e-3))]
    boxes += _stack(_BASE, whole, 25e-3, core)
    cable = boxes[-1].z[1]
    heaters = []
    for number in range(6):
        start = number * 93e-3
        boxes += _stack(_SENSOR, (start, start + 92e-3), 22.2e-3, cable)
        if number % 2 == 0:
            boxes += _stack(_HYBRID, (start, start + 32e-3), 18e-3, boxes[-1].z[1])
            heaters += _chips(start, boxes[-1].z[1], 0.4)
    boxes += _stack(_HYBRID, (0.63, 0.7), 22.2e-3, cable)
    card = boxes[-1]
    heaters.append(Heater(card.x, card.y, card.z[1], 2 / (70e-3 * 44.4e-3)))
    return Problem(boxes, heaters, core, 10.0)


PROBLEMS = {"ladder": _ladder(), "stave": _stave()}


def report(unknowns: int, sensor_max: float, sensor_mean: float, hottest: float) -> None:
    """Print the size and the three temperatures (°C), as the line that peers.py reads."""
    print(json.dumps({"unknowns": int(unknowns), "celsius": [sensor_max, sensor_mean, hottest]}))
