"""The faces of shapes that a solid's channels and contacts name, and the checks that need the mesh."""

import numpy as np

from coolfem.arrays import Indices
from coolfem.errors import InputError, locate_error, warn
from coolfem.geometry.mesh import ImportedMesh, Mesh, Points
from coolfem.geometry.mesh.formatting import place_of, title_of
from coolfem.geometry.mesh.joints import facing_sides
from coolfem.geometry.mesh.measure import total_area
from coolfem.geometry.mesh.split import interface
from coolfem.geometry.primitives.centre_line import CentreLine
from coolfem.geometry.primitives.forms import Prism
from coolfem.workflows.features.selections import Selection
from coolfem.workflows.kinds.solid.channels import Branch, SolidChannel
from coolfem.workflows.kinds.solid.schema import Solid
from coolfem.workflows.kinds.solid.shapes import face_groups

_CORE = 0.7  # of a bore's radius. The middles of the coarsest cells on its wall lie further out
_LENGTHWISE = 0.9  # the least cosine between a channel and an edge that runs along it


def channel_walls(case: Solid, source: ImportedMesh) -> dict[str, Indices]:
    """The sides that each channel cools, by the name of its wall; but for one that cools a boundary of the case."""
    walls = {}
    for branch in case.branches:
        if branch.faces:
            with locate_error(f"{branch.key}.{'shape' if branch.shape else 'boundary'}"):
                walls[branch.boundary] = _sides(source, Selection(name=branch.faces))
    return walls


def _sides(source: ImportedMesh, selection: Selection) -> Indices:
    return selection.extent(source, source.exterior[:0]).sides


def check_bores(case: Solid, source: ImportedMesh) -> None:
    """Check that the coolant can pass through each channel in a shape, and that it cools the faces that are named."""
    for channel in case.channels:
        if channel.boundary and not channel.shape:
            _warn_of_open_slots(case, channel, source)
        branches = [branch for branch in case.branches if branch.table == channel.name and branch.shape]
        for branch in branches:
            _warn_if_blocked(branch, source)
        if len(branches) < 2 or not channel.boundary:
            continue
        listed = [boundary for boundary in case.boundaries if boundary.name == channel.boundary]
        walls = np.concatenate([source.boundary(branch.faces or "") for branch in branches])
        with locate_error(f"{channel.key}.boundary"):
            named = listed[0] if listed else Selection(name=channel.boundary)
            if named.remaining or len(np.setxor1d(_sides(source, named), walls)):
                raise InputError(
                    f'"{channel.boundary}" is not just the walls of "{channel.shape}", whose copies each cool their '
                    "own. Remove it, or give each copy a channel."
                )


def _warn_of_open_slots(case: Solid, channel: SolidChannel, source: ImportedMesh) -> None:
    """The cavity of a box or a polygon that a channel cools is open only where the coolant enters and leaves."""
    listed = [boundary for boundary in case.boundaries if boundary.name == channel.boundary]
    names = listed[0].names if listed else [channel.boundary or ""]
    cooled = {group.rpartition(".")[0] for name in names for group in face_groups(case.primitives, name)}
    line = next(branch.line for branch in case.branches if branch.table == channel.name)
    for slot in case.primitives:
        if not (slot.subtract_from and isinstance(slot.form, Prism) and slot.form.sweep) or slot.is_open:
            continue
        for copy in (each for each in slot.copies if cooled & {slot.name, each.name}):
            if (point := _lengthwise_opening(source, source.shape_faces[copy.name], line)) is not None:
                warn(
                    f'{slot.key}: "{copy.name}" carries the channel "{channel.name}", and is open along it, at '
                    f"{place_of(point)}: its cover is zero or negative. Move it further in; or, if its lid is not "
                    "drawn, add open = true."
                )


def _lengthwise_opening(mesh: Mesh, walls: Indices, line: CentreLine) -> Points | None:
    """A point on the rim of a cavity's `walls`, if that runs along the line for longer than the rim of a port does."""
    corners = mesh.side_corners(walls)
    pairs = np.sort(np.column_stack([corners.ravel(), np.roll(corners, 1, axis=1).ravel()]), axis=1)
    edges, counts = np.unique(pairs, axis=0, return_counts=True)
    rim = mesh.points[edges[counts == 1]]
    if not len(rim):
        return None
    middles, steps = rim.mean(axis=1), rim[:, 1] - rim[:, 0]
    along = np.abs((steps * line.directions(line.locate(middles))).sum(axis=1))
    is_lengthwise = along > _LENGTHWISE * np.linalg.norm(steps, axis=1)
    # An opening has two edges, so this one is over half as long as the walls reach.
    reach = np.ptp(line.locate(mesh.points[np.unique(corners)]))
    return np.asarray(middles[is_lengthwise][0]) if along[is_lengthwise].sum() > reach else None


def _warn_if_blocked(branch: Branch, source: ImportedMesh) -> None:
    """Material in a bore, or across one of its ends, shows a slip in the shapes."""
    assert branch.bore.diameter
    line, centres = branch.line, source.cell_centres()
    along, away = line.nearest(centres)
    is_beside = (along > 0) & (along < line.lengths.sum() * (1 - 1e-9))
    within = np.flatnonzero(is_beside & (away < _CORE * branch.bore.diameter / 2))
    if len(within):
        warn(
            f'{branch.key}.shape: {title_of(source, within)} lies within the bore of "{branch.shape}", at '
            f"{place_of(centres[within[0]])}. The coolant is taken to flow as if the bore were clear. Subtract the "
            "bore from it."
        )
    if f"{branch.shape}.inner" in source.shape_faces:  # the ends of a tube are its own
        return
    for end in ("start", "end"):
        sides = source.shape_faces[f"{branch.shape}.{end}"]
        if len(sides) and total_area(source, sides) > 0.95 * branch.bore.section.area:
            warn(
                f'{branch.key}.shape: "{branch.shape}" is blind at its {end}, and the coolant is taken to flow through '
                "it all the same. Lengthen it so that it leaves the part, unless a port that is not drawn feeds it."
            )


def require_contacts_on_faces(case: Solid, source: ImportedMesh, mesh: Mesh) -> None:
    """A contact acts wherever its regions meet. Refuse one that names a face, if they also meet elsewhere."""
    for contact in case.contacts:
        for end in (0, 1):
            face = case.contact_faces.get((contact.name, end))
            if face is None:
                continue
            own, other = contact.between[end], contact.between[1 - end]
            met = np.append(interface(mesh, own, other), facing_sides(mesh, own, other)[0][:, 0])
            elsewhere = np.setdiff1d(met, source.shape_faces[face])
            if len(elsewhere):
                raise InputError(
                    f'"{own}" meets "{other}" outside "{face}", at {place_of(mesh.side_centres(elsewhere[:1])[0])}, '
                    "and a contact acts wherever two regions meet. Name the regions, or split one into two shapes.",
                    f"{contact.key}.between",
                )
