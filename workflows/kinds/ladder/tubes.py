"""The path of heat from a ladder to its coolant: the tubes' wall, and the channels that run through them."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Points
from coolfem.histories import Mapped, value_at
from coolfem.hydraulics.passages import Circuits, Passage
from coolfem.hydraulics.steady import first_guess
from coolfem.solvers.heat import Convection, CoolantChannels, Term
from coolfem.workflows.case.schedules import Schedule
from coolfem.workflows.case.varying import as_offset, peak, varying
from coolfem.workflows.features.channels import schema as channels
from coolfem.workflows.kinds.ladder.parts import LadderChannel
from coolfem.workflows.kinds.ladder.schema import Ladder

COOLANT = "coolant"
"""The name in the budget of a coolant of fixed temperature."""

_SEGMENTS_PER_TUBE = 24  # at level 0
_LEAST_BOILING_FILM = 8e3  # W/m^2/K: taken for a boiling coolant, whose film is poor until it is heated


def tube_boundary(case: Ladder, number: int) -> str:
    """The name of the boundary to which a tube belongs. Tubes are numbered from 1."""
    for route in case.routes:
        if number in route.tubes:
            return f"channel {route.name}"
    return "tubes"


def wall_resistances(case: Ladder) -> dict[str, float]:
    """The resistance of each layer of the wall, in K m^2/W, for the area that touches the ladder."""
    tubes = case.tubes
    pipe_perimeter = tubes.bore.section.perimeter if tubes.radius and tubes.bore else None
    return channels.wall_resistances(tubes.wall, case.coolant_temperature, pipe_perimeter)


def conductance(case: Ladder, film_coefficient: float) -> float:
    """The conductance of the wall and the film in series, per area of contact. Both are in W/m^2/K."""
    film_resistance = 1 / (film_coefficient * _wetted_fraction(case))
    return 1 / (_wall_resistance(case) + film_resistance)


def share_of_film(case: Ladder, film_coefficient: float) -> float:
    """The film's share of the drop from the ladder's face to the coolant. Its coefficient is in W/m^2/K."""
    return 1 / (1 + _wall_resistance(case) * _wetted_fraction(case) * film_coefficient)


def wetted_wall(case: Ladder, face_temperature: float, time: float) -> tuple[float, float]:
    """The temperature (K) and the heat flux (W/m^2) of the wall that a coolant of fixed temperature wets.

    They are those at `time`, in s, behind a place where the ladder's own face is at `face_temperature`, in K.
    """
    assert case.coolant.film_coefficient and case.coolant.temperature
    film_coefficient = value_at(varying(case.coolant.film_coefficient), time)
    coolant_temperature = value_at(varying(case.coolant.temperature), time)
    excess = (face_temperature - coolant_temperature) * share_of_film(case, film_coefficient)
    return coolant_temperature + excess, film_coefficient * excess


def typical_film_coefficient(case: Ladder) -> float:
    """The film coefficient that is given, in W/m^2/K; or else a power of two near the usual one, to size a mesh."""
    if case.coolant.film_coefficient:
        return peak(case.coolant.film_coefficient)
    unheated = first_guess(circuits(case, 0))
    film_coefficient = float(np.median(unheated.film))
    boils = any((march.regime != "single-phase").any() for march in unheated.marches.values())
    if boils:
        film_coefficient = max(film_coefficient, _LEAST_BOILING_FILM)
    return float(2 ** np.round(np.log2(film_coefficient)))


def circuits(case: Ladder, level: int) -> Circuits:
    """The channels of a flowing coolant, in segments for this level."""
    segments_per_tube = _SEGMENTS_PER_TUBE * 2**level
    passages = {route.name: _passage(case, route, segments_per_tube) for route in case.routes}
    return channels.circuits(case.coolant, case.routes, passages)


def cooling(case: Ladder, level: int) -> Term:
    """The term of the coolant: its channels, or convection to its fixed temperature."""
    if not case.routes:
        return _convection(case)
    walls = {
        route.name: (tube_boundary(case, route.tubes[0]), partial(_distance_of_points, case, route))
        for route in case.routes
    }
    return CoolantChannels("channels", circuits(case, level), walls)


def distance_from_inlet(case: Ladder, route: LadderChannel, leg: ArrayLike, x: ArrayLike) -> Floats:
    """The distance along a channel, in m, to the position `x` (m) on a `leg`: one of its tubes, counted from 0."""
    leg = np.asarray(leg)
    x = np.asarray(x)
    leg_starts = np.cumsum([0.0, *(case.length + turn for turn in _turn_lengths(case, route))])
    # The flow reverses at each turn.
    runs_backward = leg % 2 == (0 if route.inlet == "end" else 1)
    return leg_starts[leg] + np.where(runs_backward, case.length - x, x)


def inlet_positions(case: Ladder) -> tuple[float, ...]:
    """The x, in m, of each end of the ladder at which a flow enters a tube: from its inlet, or from a turn."""
    positions = set()
    for route in case.routes:
        ends = (case.length, 0.0) if route.inlet == "end" else (0.0, case.length)
        positions |= set(ends[: len(route.tubes)])
    return tuple(sorted(positions))


def _wall_resistance(case: Ladder) -> float:
    """The resistance of the whole wall, in K m^2/W."""
    return sum(wall_resistances(case).values())


def _contact_perimeter(case: Ladder) -> float:
    """The width over which one tube touches the ladder, on all faces, in m."""
    cooled_faces = {slab.face for slab in case.cooled_slabs}
    return case.tubes.face_width * len(cooled_faces)


def _wetted_fraction(case: Ladder) -> float:
    """The area of film per area of contact. It is at most 1, as a thin wall carries no heat round the tube."""
    if not case.tubes.bore:
        return 1.0
    return min(case.tubes.bore.section.perimeter / _contact_perimeter(case), 1.0)


def _convection(case: Ladder) -> Convection:
    """Convection through the wall and the film, to a coolant that does not warm along the ladder."""
    film_coefficient = case.coolant.film_coefficient
    assert film_coefficient and case.coolant.temperature
    temperature, temperature_history = as_offset(case.coolant.temperature)
    peak_conductance = conductance(case, peak(film_coefficient))
    conductance_history = None
    if isinstance(film_coefficient, Schedule):
        wall_resistance = _wall_resistance(case)
        wetted_fraction = _wetted_fraction(case)
        # The wall is in series with the film. This form stays finite when the film coefficient h is zero.
        conductance_history = Mapped(
            film_coefficient.history,
            lambda h: wetted_fraction * h / (1 + wetted_fraction * h * wall_resistance) / peak_conductance,
        )
    return Convection(
        COOLANT,
        tube_boundary(case, 1),
        peak_conductance,
        temperature,
        temperature_history,
        conductance_history,
        to_coolant=True,
    )


def _tube_centres(case: Ladder, route: LadderChannel) -> Floats:
    """The y of each leg of a channel, in m."""
    return np.array([case.tubes.centres[number - 1] for number in route.tubes])


def _distance_of_points(case: Ladder, route: LadderChannel, points: Points) -> Floats:
    """The distance from a channel's inlet, in m, of points on its wall."""
    x = points[:, 0]
    y = points[:, 1]
    nearest_leg = np.abs(y[:, None] - _tube_centres(case, route)).argmin(axis=1)
    return distance_from_inlet(case, route, nearest_leg, x)


def _turn_lengths(case: Ladder, route: LadderChannel) -> list[float]:
    """The lengths of the half circles between tubes, in m. They lie beyond the ladder's ends, and are adiabatic."""
    diameters = np.abs(np.diff(_tube_centres(case, route)))
    return list(math.pi / 2 * diameters)


def _passage(case: Ladder, route: LadderChannel, segments_per_tube: int) -> Passage:
    """A channel in segments: equal ones along each tube, and one for each turn."""
    assert case.tubes.bore
    leg_lengths = [case.length / segments_per_tube] * segments_per_tube
    lengths = list(leg_lengths)
    loss_coefficients = [route.inlet_loss] + [0.0] * (segments_per_tube - 1)
    mixing_positions = []
    for turn_length in _turn_lengths(case, route):
        mixing_positions.append(sum(lengths) + turn_length)
        lengths += [turn_length, *leg_lengths]
        loss_coefficients += [route.bend_loss] + [0.0] * segments_per_tube
    duct = channels.duct(
        case.tubes.bore, lengths, _contact_perimeter(case), loss_coefficients, mixing_positions
    )
    return Passage(route.name, duct, _wall_resistance(case), _wetted_fraction(case))
