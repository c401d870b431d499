"""The way from a ladder to its coolant: the tubes' wall, and the channels that run through them."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coolfem.geometry.mesh import Points
from coolfem.histories import Mapped
from coolfem.hydraulics.passages import Circuits, Passage
from coolfem.hydraulics.steady import first_guess
from coolfem.solvers.heat import Convection, CoolantChannels, Term
from coolfem.workflows.case.schedules import Schedule, as_offset, peak
from coolfem.workflows.features.channels import schema as channels
from coolfem.workflows.kinds.ladder.schema import Ladder, LadderChannel

COOLANT = "coolant"
"""The name in the budget of a coolant of fixed temperature."""

_SEGMENTS = 24  # in each tube, at level 0


def tube_boundary(case: Ladder, number: int) -> str:
    """The boundary that holds a tube, numbered from 1."""
    return next((f"channel {route.name}" for route in case.routes if number in route.tubes), "tubes")


def wall_resistances(case: Ladder) -> dict[str, float]:
    """Of each layer of the wall, per area of the ladder's face."""
    tubes = case.tubes
    wrapped = tubes.bore.section.perimeter if tubes.radius and tubes.bore else None
    return channels.wall_resistances(tubes.wall, case.coolant_temperature, wrapped)


def contact(case: Ladder) -> float:
    """The width over which one tube touches the ladder, on all faces."""
    return case.tubes.face_width * len({slab.face for slab in case.cooled})


def wetted_share(case: Ladder) -> float:
    """The area of film per area of contact. A thin wall carries no heat round the tube."""
    return min(case.tubes.bore.section.perimeter / contact(case), 1.0) if case.tubes.bore else 1.0


def conductance(case: Ladder, film: float) -> float:
    """From the ladder's face to the coolant, per area of contact."""
    return 1 / (sum(wall_resistances(case).values()) + 1 / (film * wetted_share(case)))


def typical_film(case: Ladder) -> float:
    """The film coefficient that is given; or else a power of two near the usual one, for sizing a mesh."""
    coolant = case.coolant
    if coolant.film_coefficient:
        return peak(coolant.film_coefficient)
    state = first_guess(circuits(case, 0))
    boils = any((marched.regime != "single-phase").any() for marched in state.marches.values())
    return float(2 ** np.round(np.log2(max(np.median(state.film), 8e3 * boils))))


def circuits(case: Ladder, level: int) -> Circuits:
    """The channels of a flowing coolant, in segments for this level."""
    passages = {route.name: _passage(case, route, _SEGMENTS * 2**level) for route in case.routes}
    return channels.circuits(case.coolant, case.routes, passages)


def cooling(case: Ladder, level: int) -> Term:
    """The term of the coolant: its channels, or a film to its fixed temperature."""
    if case.routes:
        walls = {
            route.name: (tube_boundary(case, route.tubes[0]), partial(_locate, case, route))
            for route in case.routes
        }
        return CoolantChannels("channels", circuits(case, level), walls)
    film = case.coolant.film_coefficient
    assert film and case.coolant.temperature
    temperature, warming = as_offset(case.coolant.temperature)
    nominal = conductance(case, peak(film))
    history = None
    if isinstance(film, Schedule):
        wall = sum(wall_resistances(case).values())
        wetted = wetted_share(case)
        # The wall is in series with the film.
        history = Mapped(film.history, lambda h: wetted * h / (1 + wetted * h * wall) / nominal)
    return Convection(
        COOLANT, tube_boundary(case, 1), nominal, temperature, warming, history, to_coolant=True
    )


def distance(case: Ladder, route: LadderChannel, leg: ArrayLike, x: ArrayLike) -> NDArray[np.float64]:
    """Along a channel, of the place x on its tube number `leg`, from 0."""
    starts = np.cumsum([0.0, *(case.length + turn for turn in _turns(case, route))])
    backward = (np.asarray(leg) + (route.inlet == "end")) % 2 == 1
    return starts[np.asarray(leg)] + np.where(backward, case.length - np.asarray(x), x)


def _locate(case: Ladder, route: LadderChannel, points: Points) -> NDArray[np.float64]:
    centres = np.array([case.tubes.centres[number - 1] for number in route.tubes])
    return distance(case, route, np.abs(points[:, 1:2] - centres).argmin(axis=1), points[:, 0])


def _turns(case: Ladder, route: LadderChannel) -> list[float]:
    """The lengths of the half circles between tubes. They lie beyond the ladder's ends, and are adiabatic."""
    return list(math.pi / 2 * np.abs(np.diff([case.tubes.centres[number - 1] for number in route.tubes])))


def _passage(case: Ladder, route: LadderChannel, count: int) -> Passage:
    assert case.tubes.bore
    leg = [case.length / count] * count
    lengths, losses, mixed_at = [*leg], [route.inlet_loss] + [0.0] * (count - 1), []
    for turn in _turns(case, route):
        mixed_at.append(sum(lengths) + turn)
        lengths += [turn, *leg]
        losses += [route.bend_loss] + [0.0] * count
    duct = channels.duct(case.tubes.bore, lengths, contact(case), losses, mixed_at)
    return Passage(route.name, duct, sum(wall_resistances(case).values()), wetted_share(case))
