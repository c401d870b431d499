"""The stages of a meshed part: its regions, with those joined that share a boundary or a source."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from coolfem.solvers.heat import Boundary, Place, Region, Term
from coolfem.solvers.heat.network.attachment import AttachedNetwork
from coolfem.solvers.heat.network.balance import Balance
from coolfem.workflows.features.boundaries.schema import RENAMED
from coolfem.workflows.features.network.stages import Load, StageLoads, loads_on
from coolfem.workflows.model.thermal_model import Analysis

_ROUNDING = 1e-5  # of a stage's loads


def part_stages(analysis: Analysis, attached: AttachedNetwork, balance: Balance) -> Iterator[StageLoads]:
    """Each group of regions that heat enters or leaves other than by conduction. Call it on every rank."""
    model, state = analysis.model, analysis.state
    names = [conductor.region for conductor in model.conductors]
    region_of = np.zeros(len(model.mesh.cells), dtype=int)
    for number, name in enumerate(names):
        region_of[model.mesh.region(name)] = number

    placed: list[tuple[list[Place], Load]] = []
    for face, boundary in attached.boundaries.items():
        placed += [([Boundary(boundary)], load) for load in loads_on(balance, face)]
    places: dict[str, list[Place]] = {}
    for term in (term for term in model.terms if term is not attached):
        for item in term.budget_names:
            places.setdefault(item, []).extend(_places_of(term, item))
    placed += [(where, _budget_load(item, state.budget[item])) for item, where in places.items() if where]

    stage_of = np.arange(len(names))
    touched = []
    for where, _ in placed:
        reached = np.unique(np.concatenate([region_of[place.cells(model.mesh)] for place in where]))
        stage_of[np.isin(stage_of, stage_of[reached])] = stage_of[reached[0]]
        touched.append(reached[0])

    for stage in dict.fromkeys(stage_of[touched].tolist()):
        regions = [Region(name) for name, own in zip(names, stage_of, strict=True) if own == stage]
        loads = [load for (_, load), region in zip(placed, touched, strict=True) if stage_of[region] == stage]
        inside = stage_of[region_of] == stage
        rest = 0.0 - sum(load.heat for load in loads)
        if abs(rest) > _ROUNDING * sum(abs(load.heat) for load in loads):
            loads.append(_closing_load(analysis, inside, rest))
        temperature = min(state.mean(region) for region in regions)  # a support's would hide the stage's
        yield StageLoads(" + ".join(region.name for region in regions), temperature, loads)


def _places_of(term: Term, item: str) -> list[Place]:
    """Where an item of a term's budget acts: at the place that it is named after, or else at all the term's."""
    named = [place for place in term.places if item.startswith(f"{place.name.removesuffix(RENAMED)} (")]
    return named or list(term.places)


def _budget_load(item: str, heat: float) -> Load:
    """An item such as "wall (film)", as a source and a mechanism."""
    source, bracket, mechanism = item.rpartition(" (")
    if not (bracket and mechanism.endswith(")")):
        return Load(item, "", heat)
    return Load(source, "fixed temperature" if mechanism == "held)" else mechanism[:-1], heat)


def _closing_load(analysis: Analysis, inside: NDArray[np.bool_], heat: float) -> Load:
    """What balances a stage, whose cells are `inside`: net conduction from other regions, and heat that it stored."""
    model = analysis.model
    if not analysis.transient:
        return Load("rest of the part", "conduction", heat)
    touches_others = np.isin(model.mesh.joined_bodies[~inside], model.mesh.joined_bodies[inside]).any()
    if touches_others or model.contacts:
        return Load("rest of the part, and stored heat", "conduction and storage", heat)
    return Load("stored heat", "storage", heat)
