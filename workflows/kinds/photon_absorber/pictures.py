"""The plots of a solved absorber's tables, and the views of its field."""

from coolfem.geometry.mesh import Points
from coolfem.workflows.features.extremes import shown_array
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Curve, Plot, View


def views(analysis: Analysis, hottest_point: Points) -> list[View]:
    """The whole block, and its section through the hottest point (m)."""
    array, quantity = shown_array(bool(analysis.transient))
    section_x = float(hottest_point[0])
    return [
        View("field", f"{quantity} of the absorber", array),
        View("section", "Section through the hottest point", array, cut=("x", section_x), through_peak=True),
    ]


def plots() -> list[Plot]:
    """Along the beam, across it, and the heat of each channel."""
    face = Curve("face_temperature", "face")
    along = Plot(
        name="axial",
        title="Temperatures along the beam",
        table="axial",
        x="position",
        curves=[face, Curve("wall_temperature", "wetted wall, on its hottest line")],
        x_label="Distance from the inlet",
        y_label="Temperature",
    )
    return [
        along,
        Plot(
            name="across",
            title="The face, across the beam",
            table="across",
            x="position",
            curves=[face],
            x_label="Position y",
            y_label="Temperature",
        ),
        Plot(
            name="channels",
            title="Heat taken up by each channel",
            table="channels",
            x="channel",
            curves=[Curve("heat", "heat taken up")],
            x_label="Channel",
            y_label="Heat",
            bars=True,
        ),
    ]
