"""Checks on a network's solution: a coolant that overheats, and flows outside the model's range."""

import math
from collections.abc import Sequence
from itertools import pairwise

from coolfem.analytic import pipe as law
from coolfem.analytic.channel.wall_checks import check_wall_temperature
from coolfem.analytic.plumbing import derylo
from coolfem.analytic.plumbing.elements import Elements
from coolfem.analytic.plumbing.parts import Chain, NetworkFlow
from coolfem.arrays import Floats
from coolfem.errors import InputError, warn
from coolfem.materials.fluids.base import in_words
from coolfem.materials.fluids.liquids import Liquid


def refuse_overheating(elements: Elements, chains: Sequence[Chain], enthalpy_rises: Floats) -> None:
    """Refuse a branch whose coolant takes more joules per kilogram than it can."""
    if enthalpy_rises.max() > elements.max_enthalpy_rise:
        fate = "boil at" if elements.hottest == elements.boiling_point else "pass the end of its data at"
        raise InputError(
            f'In chain "{chains[int(enthalpy_rises.argmax())].name}", {elements.fluid.name} would {fate} '
            f"{in_words(elements.hottest)}. Raise the flow or the pressure drop, or chain fewer ladders."
        )


def check_validity(elements: Elements, flow: NetworkFlow, manifold: Sequence[tuple[float, float]]) -> None:
    """Warn, once for each cause. `manifold` is the mass flow (kg/s) and the heat (W) in each of its pipes."""
    _check_transition(elements, flow, manifold)
    _check_coolant(elements, flow)
    if not elements.constants:
        _check_entrance(elements, flow)
    pipe = elements.network.manifold
    if pipe and len(flow.branches) > 1:
        area = math.pi * pipe.diameter**2 / 4
        head = (flow.mass_flow / area) ** 2 / (2 * elements.inlet.density)
        share = head / min(branch.pressure_drop for branch in flow.branches)
        if share > 0.05:
            warn(
                f"The manifold's dynamic head is {share:.0%} of a branch's drop. Only its friction is "
                "modelled, so the split is uncertain by about as much. Widen the manifold."
            )


def _check_entrance(elements: Elements, flow: NetworkFlow) -> None:
    """Derylo's model leaves out the entrance, unless a loss coefficient stands for it."""
    for branch in flow.branches:
        chain = branch.chain
        developed, entrance = elements.heads(branch.ladders[-1].reynolds, 0.0, chain.length)
        if entrance - chain.loss_coefficient > 0.1 * (developed + chain.loss_coefficient):
            warn(
                f'The tube of chain "{chain.name}" is short for its flow, and the entrance adds over 10 % to its '
                'drop. The method "derylo" leaves that out: design with method = "section".'
            )
            return


def _check_transition(elements: Elements, flow: NetworkFlow, manifold: Sequence[tuple[float, float]]) -> None:
    network = elements.network
    tubes, unheated = [], []
    for branch in flow.branches:
        chain = branch.chain
        for passed in (0, chain.ladders / 2, chain.ladders):
            coolant = elements.coolant_in(chain, branch.mass_flow, passed)
            tubes.append((f'chain "{chain.name}"', elements.tube_reynolds(branch.mass_flow, coolant)))
        tubes += [(f'chain "{chain.name}"', ladder.reynolds) for ladder in branch.ladders]
        for passed in range(1, chain.ladders):
            if network.jumper:
                coolant = elements.coolant_in(chain, branch.mass_flow, passed)
                unheated.append(
                    ("a jumper", elements.pipe_reynolds(network.jumper, branch.mass_flow, coolant))
                )
    if pipe := network.manifold:
        for carried, heat in manifold:
            coolant = elements.state(heat / carried)[1]
            unheated.append(("the manifold", elements.pipe_reynolds(pipe, carried, coolant)))

    # A pipe that takes no heat has only its friction, which is turbulent sooner than a film.
    turbulent_from = law.TURBULENT_FROM if elements.constants else derylo.TURBULENT_FROM
    places = {place: re for place, re in tubes if law.LAMINAR_UP_TO < re < turbulent_from}
    places |= {place: re for place, re in unheated if law.LAMINAR_UP_TO < re < law.TURBULENT_FRICTION_FROM}
    if places:
        where = ", ".join(f"{place} (Re = {re:.0f})" for place, re in places.items())
        law.check_transition(f" in {where}", turbulent_from)


def _check_coolant(elements: Elements, flow: NetworkFlow) -> None:
    fluid = elements.fluid
    inlet = elements.inlet
    freezing = fluid.freezing_point if isinstance(fluid, Liquid) else None
    if freezing is not None and elements.inlet_temperature - freezing < 5 - 1e-9:
        margin = elements.inlet_temperature - freezing
        warn(
            f"{fluid.name} enters only {margin:.1f} K above its freezing point, {in_words(freezing)}. "
            "The chiller's own surfaces are colder still: keep 5 K in hand."
        )
    ladders = [ladder for branch in flow.branches for ladder in branch.ladders]
    wall = max(ladder.outlet_temperature + ladder.wall_to_bulk for ladder in ladders)
    if elements.boiling_point is not None and wall > elements.boiling_point:
        warn(
            f"A tube's wall reaches {in_words(wall)}, above the boiling point of "
            f"{in_words(elements.boiling_point)}. Boiling is not modelled."
        )
    else:
        check_wall_temperature(fluid, elements.pressure, elements.inlet_temperature, wall)
    # Properties are constant over a ladder, or over a chain in Derylo's model.
    viscosity_ratio = 1.0
    for branch in flow.branches:
        span = 1 if elements.constants else branch.chain.ladders
        heat = branch.chain.power / branch.mass_flow
        states = [elements.state(passed * heat)[1] for passed in range(0, branch.chain.ladders + 1, span)]
        viscosities = [state.viscosity / state.density for state in states]
        viscosity_ratio = max(viscosity_ratio, *(max(a / b, b / a) for a, b in pairwise(viscosities)))
    if viscosity_ratio > 2:
        warn(
            f"The coolant's kinematic viscosity changes {viscosity_ratio:.1f}-fold along a stretch that is taken at "
            "its mean, so the drop is rough. Raise the flow, or split the tube into more, shorter ladders."
        )
    if inlet.sound_speed:
        density_change = flow.pressure_drop / (inlet.density * inlet.sound_speed**2)
        fastest = max(branch.volume_flow for branch in flow.branches) / elements.network.tube.area
        if density_change > 0.05 or fastest > 0.3 * inlet.sound_speed:
            warn(
                f"The drop changes the coolant's density by about {density_change:.0%}, at Mach "
                f"{fastest / inlet.sound_speed:.2f}. It is taken as incompressible."
            )
    load = sum(branch.count * branch.chain.ladders * branch.chain.power for branch in flow.branches)
    work = flow.pressure_drop * flow.volume_flow
    if work > 0.1 * load > 0:
        warn(f"Friction dissipates {work:.3g} W, over a tenth of the heat load. The rises leave it out.")
