"""Helium in a heated tube (Arp, Giarratano, Hess and Jones, NBSIR 74-363)"""

from coolfem.analytic.channel import Channel, Stream, march
from coolfem.analytic.helium_fitting import film_error, fold_fits, score
from coolfem.constants import ATMOSPHERE
from coolfem.materials.fluids import fluid
from coolfem.units import Display, Measure, Unit
from coolfem.workflows.results.tolerances import Check, Tolerance

DISPLAY = Display({Measure.HEAT_FLUX: Unit("W/cm^2", 1e4)})

MASS_FLUXES = (2, 5, 30, 50)  # g/s/cm^2

# The critical heat flux in W/cm^2 of a tube of 2 mm by 100 mm, by inlet and pressure in atm.
TABLE_7 = {
    ("saturated", 1.0): (0.15, 0.20, 0.37, 0.41),
    ("saturated", 1.6): (0.12, 0.15, 0.29, 0.32),
    ("saturated", 2.0): (0.07, 0.09, 0.17, 0.19),
    ("at 4 K", 1.0): (0.15, 0.20, 0.40, 0.46),
    ("at 4 K", 1.6): (0.13, 0.19, 0.46, 0.55),
    ("at 4 K", 2.0): (0.09, 0.15, 0.47, 0.62),
    ("0.224 K subcooled", 1.0): (0.15, 0.20, 0.40, 0.46),
    ("0.224 K subcooled", 1.6): (0.12, 0.17, 0.34, 0.40),
    ("0.224 K subcooled", 2.0): (0.08, 0.11, 0.25, 0.30),
}
_PROPERTIES = Tolerance.known_difference(
    -150,
    150,
    "Table 7 is printed to 0.01 W/cm^2, and rests on the property tables of 1974. We use CoolProp's.",
    relative=False,
)
_NEAR_CRITICAL = Tolerance.known_difference(
    -0.1, 0.3, "At 2 atm the property tables of 1974 probably differ more, as the critical point is near."
)


def table_7() -> list[Check]:
    """The critical heat flux by the report's Equation 5, beside each entry of its Table 7."""
    tube = Channel(0.1, 2e-3)
    rows = []
    for (inlet, atmospheres), printed in TABLE_7.items():
        tolerance = _NEAR_CRITICAL if atmospheres == 2 else _PROPERTIES
        for mass_flux, reference in zip(MASS_FLUXES, printed, strict=True):
            stream = _inlet_stream(inlet, 10 * mass_flux * tube.flow_area, atmospheres * ATMOSPHERE)
            ours = march(tube, stream, 0.0, 0.1, "arp-1974").critical_heat_flux[0]
            name = f"Critical flux, {atmospheres:g} atm, {mass_flux} g/s/cm^2, inlet {inlet}"
            rows.append(Check(name, ours, 1e4 * reference, "Table 7", Measure.HEAT_FLUX, tolerance=tolerance))
    return rows


def _inlet_stream(inlet: str, mass_flow: float, pressure: float) -> Stream:
    helium = fluid("helium")
    if inlet == "saturated":
        return Stream.at_quality(helium, mass_flow, pressure, 0.0)
    if inlet == "at 4 K":
        return Stream.at_temperature(helium, mass_flow, pressure, 4.0)
    boiling_point = helium.saturation_temperature(pressure)
    assert boiling_point is not None
    return Stream.at_temperature(helium, mass_flow, pressure, boiling_point - 0.224)


def comparisons() -> list[Check]:
    """Table 7, and the scores of our fits on the measured runs beside those of the report's equations."""
    folds = fold_fits()
    ours = score(folds)
    theirs = score(["arp-1974"])
    same = "its equations, on Table A1"
    better = "Our fit, cross-validated by run, must do no worse than the report."
    return [
        *table_7(),
        Check(
            "Stations classed rightly as wet or dry",
            ours.classed_rightly,
            theirs.classed_rightly,
            same,
            Measure.FRACTION,
            tolerance=Tolerance.at_least(better),
        ),
        Check(
            "Dry stations missed by the conservative bound",
            ours.dry_missed_by_bound,
            theirs.dry_missed,
            same,
            Measure.FRACTION,
            tolerance=Tolerance.at_most(
                "Our bound, cross-validated by run, must miss fewer than Equation 5 alone."
            ),
        ),
        Check(
            "Nucleate wall temperature, rms error",
            ours.nucleate_rms,
            0.15,
            "its stated uncertainty at 0.2 W/cm^2",
            Measure.TEMPERATURE_DIFFERENCE,
            tolerance=Tolerance.at_most("The error must be within the measurement's own."),
        ),
        Check(
            "Developed film-boiling h, rms error",
            film_error(folds),
            1.0,
            "the best correlation that it tried",
            Measure.FRACTION,
            tolerance=Tolerance.at_most(better),
        ),
    ]
