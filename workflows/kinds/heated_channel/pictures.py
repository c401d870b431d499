"""The plots of a heated channel's tables."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from coolfem.workflows.features.local_limits import with_boiling_point
from coolfem.workflows.results.outcome import Column, Curve, Marker, Plot


def plots(tables: Mapping[str, Mapping[str, Column]], boils: bool, subcooled: bool) -> list[Plot]:
    """The plots along the channel, and the boiling curve if there is one."""

    def along(name: str, title: str, label: str, *curves: Curve, allow_log: bool = False) -> Plot:
        shown = np.array([tables["profile"][curve.column].values for curve in curves])
        log_y = allow_log and bool(shown.max() > 10 * shown.min() > 0)
        return Plot(name, title, "profile", "position", curves, "Distance from the inlet", label, log_y=log_y)

    temperatures = (Curve("wall_temperature", "Wall"), Curve("bulk_temperature", "Bulk"))
    temperature = along("temperature", "Temperatures along the channel", "Temperature", *temperatures)
    drawn = [with_boiling_point(temperature, tables["profile"]) if subcooled else temperature]
    if "critical_heat_flux" in tables["profile"]:
        fluxes = (
            Curve("heat_flux", "Applied"),
            Curve("critical_heat_flux", "Critical heat flux"),
            Curve("conservative_heat_flux", "Conservative bound", "analytic"),
        )
        drawn.append(along("critical_flux", "Margin to dry-out", "Heat flux", *fluxes, allow_log=True))
    if boils:
        drawn.append(along("quality", "Vapour quality", "Quality", Curve("quality", "Quality")))
    film = Curve("film_coefficient", "Local")
    drawn.append(along("film_coefficient", "Film coefficient", "Film coefficient", film, allow_log=True))
    pressure = along("pressure", "Pressure along the channel", "Pressure", Curve("pressure", "Static"))
    pressures = np.asarray(tables["profile"]["pressure"].values)
    if pressures[-1] > pressures[0]:
        note = "It rises, since a downward slope or a slowing flow outweighs the friction."
        pressure = replace(pressure, note=note)
    drawn.append(pressure)
    if "boiling_curve" in tables:
        drawn.append(_boiling_curve(tables["profile"]))
    return drawn


def _boiling_curve(profile: Mapping[str, Column]) -> Plot:
    outlet = {name: np.asarray(column.values)[-1] for name, column in profile.items()}
    excess = outlet["wall_temperature"] - outlet["bulk_temperature"]
    return Plot(
        "boiling_curve",
        "Steady boiling curve at the outlet's state",
        table="boiling_curve",
        x="wall_to_bulk",
        curves=[Curve("heat_flux", "Heat flux")],
        x_label="Wall minus bulk",
        y_label="Heat flux",
        log_x=True,
        log_y=True,
        markers=[Marker("This case, at the outlet", excess, outlet["heat_flux"])] if excess > 0 else [],
    )
