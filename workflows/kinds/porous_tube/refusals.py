"""Refuse the keys of a porous tube that contradict each other. The schema calls these as it is read."""

from typing import TYPE_CHECKING

from coolfem.errors import InputError
from coolfem.workflows.features.inserts.two_temperatures import require_two_temperatures_fit

if TYPE_CHECKING:
    from coolfem.workflows.kinds.porous_tube.schema import PorousTube

_NARROWEST_PASSAGE = 1e-3  # of the bore's diameter


def check_geometry(case: "PorousTube") -> None:
    """Refuse an insert or a wall that does not fit the bore."""
    insert = case.insert
    inner, outer = case.insert_radii
    bore = f"{1e3 * case.diameter:.6g} mm"
    gap_at_wall = 2 * outer < case.diameter
    key = "insert.inner_diameter" if inner else "insert.outer_diameter"
    if 2 * outer > case.diameter:
        raise InputError(f"exceeds the bore, {bore}. Check the unit.", "insert.outer_diameter")
    if inner and gap_at_wall:
        raise InputError("an insert may leave a hole or a gap at the wall, but not both. Remove one.", key)
    if case.passage and outer - inner < insert.wire_diameter:
        raise InputError(f"leaves less than one wire's width of insert in the bore of {bore}.", key)
    if case.passage and case.passage[1] - case.passage[0] < _NARROWEST_PASSAGE * case.diameter:
        raise InputError("leaves too narrow a passage to mesh. Remove it, or check the unit.", key)
    if case.filled[1] - case.filled[0] < insert.wire_diameter:
        raise InputError(
            "is shorter than one wire's width. Check the unit.", "insert.x" if insert.x else "length"
        )
    if insert.contact_conductance and not case.meshed_thickness:
        raise InputError("needs a wall to touch. Add a [wall] table.", "insert.contact_conductance")
    if insert.contact_conductance and gap_at_wall:
        raise InputError(
            "an insert narrower than the bore does not touch the wall. Remove this, or outer_diameter.",
            "insert.contact_conductance",
        )
    if case.wall and not 1e-4 <= case.thickness / case.diameter <= 10:
        raise InputError(f"is out of all proportion to the bore, {bore}. Check the unit.", "wall.thickness")


def check_two_temperatures(case: "PorousTube") -> None:
    """Refuse what an insert with two temperatures cannot go with."""
    require_two_temperatures_fit(case)
    if case.passage:
        raise InputError(
            '"two-temperature" is for an insert that fills the section: its coefficients follow the flow through '
            'the mesh, and a hole or a gap takes most of that. Take "one-temperature".',
            "insert.model",
        )
    if case.boundaries and not case.wall:
        raise InputError(
            "would act on the wire and the coolant of a two-temperature insert alike. Add a [wall] to act on.",
            "boundaries",
        )
