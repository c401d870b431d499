"""The steady temperatures that a uniform velocity would give, in an endless tube that the insert fills."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coolfem.analytic import porous
from coolfem.workflows.kinds.porous_tube.results import mean_bulk_temperature, positions
from coolfem.workflows.kinds.porous_tube.schema import PorousTube

type Floats = NDArray[np.float64]

_HARMONICS = 64
ANGLES = np.linspace(-math.pi, math.pi, 145)


@dataclass(frozen=True)
class Slug:
    """`wall` is the wetted one, with a row for each of `positions` and a column for each of `ANGLES`."""

    wall: Floats
    film_coefficient: float
    wall_peak: float
    peak: float

    @property
    def hottest_line(self) -> Floats:
        """The wetted wall along the tube, at the angle of its peak."""
        return self.wall[:, self.wall.max(axis=0).argmax()]


def slug_flow(case: PorousTube) -> Slug:
    x, filling = positions(case), case.filling
    if case.wall or not case.heating.uniform or filling.axial_conductivity != filling.radial_conductivity:
        return _by_transform(case, x)
    tube = {
        "diameter": case.diameter,
        "conductivity": filling.radial_conductivity,
        "peclet": case.diameter / filling.diffusion,
    }
    start, end = case.heated
    wall = case.bulk_temperature(x) + porous.slug_flow_wall_to_bulk(
        x, heat_flux=case.heat_flux, start=start, end=end, **tube
    )
    film = porous.slug_flow_mean_film_coefficient(heated_length=end - start, **tube)
    return Slug(np.repeat(wall[:, None], len(ANGLES), axis=1), film, wall.max(), wall.max())


def _by_transform(case: PorousTube, x: Floats) -> Slug:
    heating, inlet = case.heating, case.stream.inlet_temperature
    angles, loads = heating.around.spread.quadrature(np.linspace(-math.pi, math.pi, 4 * _HARMONICS + 1))
    orders = np.arange(_HARMONICS + 1)
    sizes = np.exp(-1j * orders[:, None] * angles) @ loads / loads.sum() * np.where(orders, 2, 1)
    orders = np.flatnonzero(np.abs(sizes) > 1e-5)
    waves = (sizes[orders, None] * np.exp(1j * orders[:, None] * ANGLES)).real
    heated = case.heated[0] + case.heated_length * (np.arange(1000) + 0.5) / 1000

    def response(stations: Floats, heat: Floats, orders: NDArray[np.int64]) -> Floats:
        faces = porous.slug_flow_response(
            np.append(x, heated),
            positions=stations,
            heat=case.power * heat,
            diameter=case.diameter,
            capacity_rate=case.capacity_rate,
            conductivity=case.filling.radial_conductivity,
            axial_conductivity=case.filling.axial_conductivity,
            wall_thickness=case.thickness,
            wall_conductivity=case.wall_conductivity,
            contact_conductance=case.insert.contact_conductance,
            orders=orders,
        )
        return np.array(faces)

    stations, shares = case.shaped_share
    rises = response(stations, heating.share * shares, orders)
    if heating.share < 1:
        rises[:, :1] += response(np.array(case.heated), np.array([0, 1 - heating.share]), orders[:1])
    wall, outside = inlet + rises.transpose(0, 2, 1) @ waves
    excess = inlet + rises[0, 0, len(x) :].mean() - mean_bulk_temperature(case)
    return Slug(wall[: len(x)], case.heat_flux / excess, wall.max(), outside.max())
