"""What makes a ladder impossible, with the key at fault and the cure."""

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import Self

from pydantic import model_validator

from coolfem.errors import InputError, suggest
from coolfem.geometry.meshing.grid import Interval
from coolfem.geometry.shapes.ladder import CORE, overlap
from coolfem.workflows.case.schema import require_unique
from coolfem.workflows.features.channels.schema import chains
from coolfem.workflows.kinds.ladder.schema import Heater, Ladder, Placed

type Problems = Iterator[tuple[str, str]]

_THINNEST = 1e-5  # of the whole, in each direction; finer features are lost in the mesh's rounding
_COVER = 1.02  # the least distance from a pipe's axis to anything else, over its radius
_MOST_PIECES = 2000


class CheckedLadder(Ladder):
    """A bonded stack of layers on cooling tubes. x runs along it, y across from its centre line, and z up."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        for key, message in _problems(self):
            raise InputError(message, key)
        return self


def _problems(case: Ladder) -> Problems:
    """Each with its key. A step may count on there being no earlier problem."""
    require_unique("heaters", (heater.name for heater in case.heaters))
    require_unique("tubes.wall", (layer.name for layer in case.tubes.wall))
    yield from _layers(case)
    for name in case.leakage.regions if case.leakage else ():
        yield from _named(
            case, "leakage.layer" if case.leakage and case.leakage.layer else "leakage.region", name
        )
    for heater in case.heaters:
        yield from _heater(case, heater, f"heaters.{heater.name}")
    if case.modules and not any(placed.repeat is True for placed in (*case.layers, *case.heaters)):
        yield "modules", "repeats nothing. Add `repeat = true` to the layers and heaters of a module."
    yield from _tubes(case)
    yield from _joined(case)
    yield from _channels(case)


def _placed(case: Ladder, placed: Placed, key: str) -> Problems:
    if placed.repeat is True and not case.modules:
        yield f"{key}.repeat", "needs a [modules] table with a count and a pitch. Add it."
    if placed.face not in (None, "top") and not case.core:
        yield f"{key}.face", "needs a [core]: without one, the tubes are on the underside. Add it."


def _layers(case: Ladder) -> Problems:
    if case.core and case.core.y:
        yield from _inside("core.y", case.core.y, case.outline[1])
    for layer in case.layers:
        key = f"layers.{layer.name}"
        if layer.name == CORE and case.core:
            yield f"{key}.name", "is the name of the [core]. Choose another."
        yield from _placed(case, layer, key)
        spans = case.spans(layer)
        yield from _inside(f"{key}.x", spans[0], case.outline[0])
        yield from _inside(f"{key}.y", layer.y or case.outline[1], case.outline[1])
        if len(spans) > 1 and overlap(*spans[:2]):
            yield (
                f"{key}.repeat",
                f"the pieces at {_mm(spans[0])} and {_mm(spans[1])} overlap. Raise the pitch.",
            )
        if not _holds(case.outline[0], spans[-1]):
            cure = "Lower the count or the pitch, or raise the length."
            yield f"{key}.repeat", f"the last piece, at {_mm(spans[-1])}, leaves the ladder. {cure}"
    if sum(len(case.offsets(layer)) * len(case.faces(layer)) for layer in case.layers) > _MOST_PIECES:
        yield "layers", f"make over {_MOST_PIECES} pieces, too many to mesh. Model a shorter stave."
    height = max(slab.z[1] for slab in case.slabs)
    for slab in case.slabs:
        key = CORE if case.core and slab.name == CORE else f"layers.{slab.name}"
        yield from _too_fine(f"{key}.thickness", slab.z, (0, height))


def _heater(case: Ladder, heater: Heater, key: str) -> Problems:
    yield from _named(case, f"{key}.on", heater.on)
    yield from _placed(case, heater, key)
    if not set(case.faces(heater)) <= set(case.faces(case.layer(heater.on))):
        yield f"{key}.face", f'"{heater.on}" is not on that face. Remove this key, or change the layer\'s.'
    footprints = case.footprints(heater)
    if len(footprints) > _MOST_PIECES:
        yield f"{key}.centres", f"make over {_MOST_PIECES} footprints. Join neighbours into strips."
    for x, y, face in footprints:
        base, where = case.under(heater, x, face), f"the footprint at x = {_mm(x)}, y = {_mm(y)}"
        yield from _too_fine(f"{key}.size", x, case.outline[0])
        yield from _too_fine(f"{key}.size", y, case.outline[1])
        if not (_holds(base.x, x) and _holds(base.y, y)):
            spans = f"x = {_mm(base.x)}, y = {_mm(base.y)}"
            yield (
                f"{key}.centres",
                f'{where} leaves "{base.name}", which spans {spans}. Move it, or lower its size.',
            )
    for (x, y, face), (other_x, other_y, other_face) in combinations(footprints, 2):
        if face == other_face and overlap(x, other_x) and overlap(y, other_y):
            yield (
                f"{key}.centres",
                f"the footprint at x = {_mm(x)}, y = {_mm(y)} overlaps another. Move them apart.",
            )


def _tubes(case: Ladder) -> Problems:
    tubes, core = case.tubes, case.core
    if not tubes.contact_width and not (core and tubes.radius):
        other = ", or a bore with a diameter for round pipes in the core" if core else ""
        yield "tubes.contact_width", f"missing. Give the width over which each tube touches the stack{other}."
    size = "tubes.bore.diameter" if tubes.radius else "tubes.contact_width"
    cure = f"lower {size}."
    room = [(y - _COVER * tubes.radius, y + _COVER * tubes.radius) for y in tubes.centres]
    strips = room if tubes.radius else tubes.strips
    if core and core.thickness < 2 * _COVER * tubes.radius:
        needed = f"{2e3 * _COVER * tubes.radius:.4g} mm"
        yield (
            "core.thickness",
            f"must be at least {needed} to cover the pipes with their wall. Raise it, or {cure}",
        )
    for strip in strips:
        yield from _too_fine(size, strip, case.outline[1])
        bases = [[slab for slab in case.cooled if slab.face == face] for face in (1, -1)]
        for bottom in filter(None, [*bases, case.pieces(CORE) if core else []]):
            if not any(_holds(slab.y, strip) for slab in bottom):
                message = (
                    f'the tube at y = {_mm(strip)} leaves "{bottom[0].name}", which spans {_mm(bottom[0].y)}.'
                )
                yield "tubes.centres", f"{message} Move it, or {cure}"
    apart = _THINNEST * case.width if case.coolant.fluid else 0.0  # or their coolants would share nodes
    for first, second in pairwise(sorted(strips)):
        if overlap((first[0], first[1] + apart), second):
            message = f"the tubes at y = {_mm(first)} and {_mm(second)} overlap or touch."
            yield "tubes.centres", f"{message} Move them apart, or {cure}"


def _joined(case: Ladder) -> Problems:
    """A layer beside a narrow core would hang in the air."""
    for core in case.pieces(CORE) if case.core else ():
        for slab in case.slabs:
            if slab.z[0] == core.z[1] and slab.face == core.face and not core.carries(slab):
                yield f"layers.{slab.name}.y", f"lies beside the core, which spans {_mm(core.y)}. Move it."


def _channels(case: Ladder) -> Problems:
    if not case.coolant.fluid:
        if case.channels:
            yield "channels", "need a coolant that flows. Give coolant.fluid, its flow and its inlet state."
        return
    if not case.tubes.bore:
        yield (
            "tubes.bore",
            "missing. A flowing coolant needs the tube's inside: a diameter, or a width and a height.",
        )
    chains(case.routes)
    count = len(case.tubes.centres)
    used: dict[int, str] = {}
    for channel in case.routes:
        key = f"channels.{channel.name}.tubes"
        for number in channel.tubes:
            if not 1 <= number <= count:
                yield (
                    key,
                    f"there is no tube {number}. They count from 1 to {count}, in the order of tubes.centres.",
                )
            if number in used:
                yield key, f'tube {number} belongs to "{used[number]}" already. Name each tube once.'
            used[number] = channel.name
    if idle := sorted(set(range(1, count + 1)) - set(used)):
        yield "channels", f"tube {idle[0]} is in no channel. Add it to one, or remove it from tubes.centres."


def _named(case: Ladder, key: str, name: str) -> Problems:
    names = [layer.name for layer in case.layers]
    if name not in names:
        yield key, f'there is no layer "{name}". {suggest(name, names)}'


def _inside(key: str, span: Interval, whole: Interval) -> Problems:
    if not _holds(whole, span):
        yield key, f"{_mm(span)} leaves the ladder. Keep it within {_mm(whole)}."
    yield from _too_fine(key, span, whole)


def _holds(whole: Interval, part: Interval) -> bool:
    slack = 1e-9 * (whole[1] - whole[0])
    return whole[0] - slack <= part[0] and part[1] <= whole[1] + slack


def _too_fine(key: str, part: Interval, whole: Interval) -> Problems:
    if part[1] - part[0] < _THINNEST * (whole[1] - whole[0]):
        yield key, f"is under {_THINNEST:g} of the ladder's size that way, too fine to mesh. Check the units."


def _mm(span: Interval) -> str:
    return f"{1e3 * span[0]:.6g} to {1e3 * span[1]:.6g} mm"
