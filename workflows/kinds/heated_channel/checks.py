"""Warn where a heated channel's correlations do not suit its section."""

from coolfem.analytic.channel import March
from coolfem.analytic.channel.hydraulics import LAMINAR
from coolfem.errors import warn
from coolfem.workflows.kinds.heated_channel.schema import HeatedChannel


def check_laminar_constants(case: HeatedChannel, marched: March) -> None:
    """Warn if laminar flow in a section of its own area is given a round tube's f Re or Nu."""
    constants_given = case.laminar_friction and case.laminar_nusselt
    if case.area and marched.reynolds.min() < LAMINAR and not constants_given:
        warn(
            "Laminar flow depends on the shape of the section, and a round tube's numbers are used. "
            "Give laminar_friction and laminar_nusselt."
        )
