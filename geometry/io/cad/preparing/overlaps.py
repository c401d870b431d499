"""The space that two bodies both claim, and which of them keeps it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from coolfem.errors import InputError, locate_error, warn
from coolfem.geometry.io.cad.model import Model, Named, Pieces
from coolfem.geometry.io.cad.shapes import Entity, loops_of, measure_of, thickness_of
from coolfem.geometry.mesh import Points
from coolfem.geometry.meshing.preparation import Preparation

_NEGLIGIBLE = 5e-4  # of the smaller body. Whichever keeps so little, the results are the same
_TOLERATED = 5e-3  # of all the bodies, where they are one region. More suggests a part that is out of place
# The share of a body's volume that closing a gap or an overlap may change unannounced. A layer's resistance
# changes as much.
NOTABLE_CHANGE = 0.01
_THIN = 1000  # times the tolerance: closing a gap cannot change a thicker body by over 0.1 %
_MOST_NAMED = 3


@dataclass(frozen=True, eq=False)
class Overlap:
    """A piece that lies in several bodies. Its `depth` is twice its volume over its area, as for a thin layer."""

    piece: Entity
    bodies: list[Named]
    volume: float
    depth: float
    centre: Points


def find_overlaps(model: Model, pieces: Pieces) -> list[Overlap]:
    """The overlaps among the pieces that the bodies have been cut into."""
    occ = model.gmsh.model.occ
    owners: dict[Entity, list[Named]] = defaultdict(list)
    for body in model.bodies:
        for piece in dict.fromkeys(piece for solid in body.entities for piece in pieces[solid]):
            owners[piece].append(body)
    overlaps = []
    for piece, bodies in owners.items():
        if len(bodies) > 1:
            volume = measure_of(model.gmsh, [piece])
            depth = 2 * volume / _area(model, piece)
            overlaps.append(Overlap(piece, bodies, volume, depth, occ.getCenterOfMass(*piece)))
    return overlaps


def _area(model: Model, piece: Entity) -> float:
    """Of a piece that is not yet in Gmsh's own model."""
    if model.top == 1:
        return 2.0
    return measure_of(model.gmsh, [face for loop in loops_of(model.gmsh, piece) for face in loop])


@dataclass(frozen=True, eq=False)
class _Loss:
    """All that one body gives up to another. `deepest` is one piece of it."""

    keeper: Named
    loser: Named
    volume: float
    deepest: Overlap


class Ranking:
    """The bodies in the order in which they keep overlaps: those of `priority`, and then the rest as `thin_first`."""

    def __init__(self, model: Model, preparation: Preparation) -> None:
        with locate_error("mesh.priority"):
            self._listed = dict.fromkeys(
                body for each in preparation.priority for body in model.named(each)[0]
            )
        self._reach = model.reach(preparation.merge_tolerance)
        self._is_one_region = preparation.is_one_region
        self.thin_first = _thin_first(model, _THIN * preparation.merge_tolerance / model.scale)
        order = dict.fromkeys([*self._listed, *self.thin_first])
        self._ranks = {body: rank for rank, body in enumerate(order)}

    def ordered(self, bodies: Sequence[Named]) -> list[Named]:
        """The one that keeps their overlap comes first."""
        return sorted(bodies, key=self._ranks.__getitem__)

    def losses(self, model: Model, overlaps: Sequence[Overlap]) -> list[tuple[Named, list[Named]]]:
        """Each body that gives way, with those that it gives way to. An overlap that nothing decides is refused."""
        shared: dict[tuple[Named, Named], list[Overlap]] = defaultdict(list)
        for overlap in overlaps:
            keeper, *losers = self.ordered(overlap.bodies)
            for loser in losers:
                shared[keeper, loser].append(overlap)
        keepers = defaultdict(list)
        undecided = []
        for (keeper, loser), own in shared.items():
            keepers[loser].append(keeper)
            loss = _Loss(
                keeper, loser, sum(each.volume for each in own), max(own, key=lambda each: each.depth)
            )
            is_within = loss.deepest.depth <= self._reach
            if is_within and loss.volume <= NOTABLE_CHANGE * measure_of(model.gmsh, loser.entities):
                continue
            if keeper in self._listed:
                model.notes.append(
                    f'"{keeper.name}" keeps the {_amount(model, loss.volume)} that it shares with "{loser.name}".'
                )
            elif is_within:
                warn_of_change(model, loser, -loss.volume / measure_of(model.gmsh, loser.entities))
            else:
                undecided.append(loss)
        if undecided:
            self._warn_or_refuse(model, sorted(undecided, key=lambda loss: -loss.volume))
        return list(keepers.items())

    def _warn_or_refuse(self, model: Model, losses: list[_Loss]) -> None:
        """Overlaps that the case does not settle are accepted only if it cannot matter which body keeps them."""
        volumes = {body: measure_of(model.gmsh, body.entities) for body in model.bodies}
        large = [
            loss
            for loss in losses
            if loss.volume > _NEGLIGIBLE * min(volumes[loss.keeper], volumes[loss.loser])
        ]
        share = sum(loss.volume for loss in losses) / sum(volumes.values())
        if not large:
            reason = f"That is under {_NEGLIGIBLE:.2%} of both bodies"
        elif self._is_one_region and share < _TOLERATED:
            reason = f"That is {share:.2%} of the whole, and all the bodies are of one material"
        else:
            smaller = (min(loss.keeper, loss.loser, key=volumes.__getitem__) for loss in large)
            keepers = dict.fromkeys([*self._listed, *sorted(smaller, key=volumes.__getitem__)])
            names = ", ".join(f'"{body.name}"' for body in keepers)
            raise InputError(
                f"{_statement(model, large)}. Say which keeps each overlap, as in mesh.priority = [{names}]; or "
                "leave one out with mesh.omit; or raise mesh.merge_tolerance above that depth."
            )
        warn(
            f"{_statement(model, losses)}. {reason}, so the first keeps it and the two are bonded. "
            "mesh.priority chooses."
        )

    def swallowed(self, model: Model, overlaps: Sequence[Overlap], pieces: Pieces) -> list[Entity]:
        """The solids of which nothing is left. Each is named in a warning."""
        lost = {(overlap.piece, body) for overlap in overlaps for body in self.ordered(overlap.bodies)[1:]}
        solids = []
        for body in model.bodies:
            if body.entities and all(
                (piece, body) in lost for solid in body.entities for piece in pieces[solid]
            ):
                warn(
                    f'"{body.name}" lies wholly within other bodies, and is left out. '
                    "To keep it, put it before them in mesh.priority; or else put it in mesh.omit."
                )
                solids += body.entities
        return solids


def warn_of_change(model: Model, body: Named, change: float) -> None:
    """`change` is the share of its volume that a body gained, or lost, where faces were made to meet."""
    warn(
        f'Closing the gaps and overlaps changed the volume of "{body.name}" by about {change:+.0%}, around '
        f"{model.place(model.gmsh.model.occ.getCenterOfMass(*body.entities[0]))}. If it is a layer that heat "
        "crosses, its resistance changed as much: correct the CAD, or lower mesh.merge_tolerance and list a contact."
    )


def _thin_first(model: Model, thin: float) -> list[Named]:
    """The bodies that are under this thickness, from the thinnest; and then the rest as in the file."""
    if not model.can_cut or len(model.bodies) < 2:
        return list(model.bodies)

    def thickness(body: Named) -> float:
        own = min(thickness_of(model.gmsh, body.entities[0]), thin)
        return float(f"{own:.3g}")  # so that rounding does not order bodies that are alike

    return sorted(model.bodies, key=thickness)


def _depth(metres: float) -> str:
    return f"{1e6 * metres:.3g} µm" if metres < 0.999e-3 else f"{1e3 * metres:.3g} mm"


def _statement(model: Model, losses: Sequence[_Loss]) -> str:
    pairs = [
        f'"{loss.keeper.name}" and "{loss.loser.name}" overlap by {_amount(model, loss.volume)}, about '
        f"{_depth(loss.deepest.depth * model.scale)} deep, around {model.place(loss.deepest.centre)}"
        for loss in losses[:_MOST_NAMED]
    ]
    more = len(losses) - _MOST_NAMED
    return "; ".join(pairs) + (f"; and so do others, {len(losses)} pairs in all" if more > 0 else "")


def _amount(model: Model, volume: float) -> str:
    return f"{volume * (model.scale * 1e3) ** model.top:.3g} {('mm', 'mm²', 'mm³')[model.top - 1]}"
