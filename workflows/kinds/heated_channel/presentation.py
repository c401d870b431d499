"""The tables and plots of a heated channel."""

from collections.abc import Mapping

import numpy as np

from coolfem.analytic.channel import BoilingCurve, March
from coolfem.units import Measure
from coolfem.workflows.results.outcome import Column, Curve, Plot

_COLUMNS = {
    "position": Measure.LENGTH,
    "wall_temperature": Measure.TEMPERATURE,
    "bulk_temperature": Measure.TEMPERATURE,
    "quality": Measure.NUMBER,
    "regime": None,
    "pressure": Measure.PRESSURE,
    "film_coefficient": Measure.FILM_COEFFICIENT,
    "heat_flux": Measure.HEAT_FLUX,
    "critical_heat_flux": Measure.HEAT_FLUX,
    "conservative_heat_flux": Measure.HEAT_FLUX,
}


def table(whole: March, rows: slice) -> dict[str, Column]:
    """The critical fluxes are left out unless every station has them."""
    return {
        name: Column(getattr(whole, name)[rows], measure)
        for name, measure in _COLUMNS.items()
        if measure is None or np.isfinite(getattr(whole, name)).all()
    }


def curve_table(curve: BoilingCurve, flux: float) -> dict[str, Column]:
    """The curve from a fiftieth of its peak until the dry wall passes the peak, or `flux`, again."""
    peak, rise = curve.critical_heat_flux or 0.0, curve.wall_temperature - curve.wall_temperature[0]
    rows = (curve.heat_flux > peak / 50) & (curve.heat_flux <= 1.1 * max(peak, flux))
    return {
        "wall_to_bulk": Column(rise[rows], Measure.TEMPERATURE_DIFFERENCE),
        "heat_flux": Column(curve.heat_flux[rows], Measure.HEAT_FLUX),
    }


def plots(tables: Mapping[str, Mapping[str, Column]], boils: bool) -> list[Plot]:
    def along(name: str, title: str, label: str, *curves: Curve) -> Plot:
        values = np.array([tables["profile"][curve.column].values for curve in curves])
        wide = name in ("critical_flux", "film_coefficient") and bool(values.max() > 10 * values.min() > 0)
        return Plot(name, title, "profile", "position", curves, "Distance from the inlet", label, log_y=wide)

    wall, bulk = Curve("wall_temperature", "Wall"), Curve("bulk_temperature", "Bulk")
    drawn = [along("temperature", "Temperatures along the channel", "Temperature", wall, bulk)]
    if "critical_heat_flux" in tables["profile"]:
        fluxes = (
            Curve("heat_flux", "Applied"),
            Curve("critical_heat_flux", "Dries the wall here"),
            Curve("conservative_heat_flux", "Conservative bound", "analytic"),
        )
        drawn.append(along("critical_flux", "Margin to dry-out", "Heat flux", *fluxes))
    if boils:
        drawn.append(along("quality", "Vapour quality", "Quality", Curve("quality", "Quality")))
    drawn += [
        along("film_coefficient", "Film coefficient", "Film coefficient", Curve("film_coefficient", "Local")),
        along("pressure", "Pressure along the channel", "Pressure", Curve("pressure", "Static")),
    ]
    if "boiling_curve" in tables:
        title, curve = "Steady boiling curve at the outlet's state", Curve("heat_flux", "Heat flux")
        labels = "Wall minus bulk", "Heat flux"
        drawn.append(
            Plot("boiling_curve", title, "boiling_curve", "wall_to_bulk", [curve], *labels, True, True)
        )
    return drawn
