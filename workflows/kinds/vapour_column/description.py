"""A vapour column's case in words."""

from coolfem.workflows.kinds.vapour_column.boil_off import settled
from coolfem.workflows.kinds.vapour_column.estimate import estimate
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn


def describe(case: VapourColumn) -> dict[str, str]:
    """Derived facts that help to spot a wrong input, by label."""
    values = estimate(case).values
    origin = "about " if case.boil_off is None else ""
    case = settled(case, 1)
    boiled = (
        f", as {case.evaporation * case.saturation.latent_heat:.3g} W would boil" if case.saturation else ""
    )
    facts = {
        "vapour": f"{case.fluid.name} from {case.cold:.5g} K to about {values['outlet_temperature']:.4g} K",
        "boil-off": f"{origin}{1e3 * case.evaporation:.4g} g/s{boiled}; Re = {case.reynolds:.3g} at the liquid",
        "flow": f"Ra = {values['rayleigh']:.3g} and a wall layer of {1e3 * values['wall_layer_thickness']:.3g} mm, "
        f"{1e3 * case.profile_at:.4g} mm above the liquid",
    }
    if case.baffles:  # they break up the wall layer
        del facts["flow"]
    return facts
