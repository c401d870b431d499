"""A plumbing case in words."""

from coolfem.materials.fluids.base import in_words
from coolfem.materials.fluids.liquids import Liquid
from coolfem.workflows.kinds.plumbing.schema import PlumbingCase


def describe(case: PlumbingCase) -> dict[str, str]:
    """Derived facts that help to spot a wrong input, by label."""
    section, coolant = case.tube.section, case.coolant
    inlet = coolant.fluid.at(coolant.entry_temperature, coolant.given_pressure)
    facts = {
        "Branches": str(sum(chain.count for chain in case.chains)),
        "Ladders": str(sum(chain.count * chain.ladders for chain in case.chains)),
        "Heat load": f"{sum(chain.total_power for chain in case.chains):.4g} W",
        "Flow area of the tube": f"{section.area * 1e6:.4g} mm²",
        "Hydraulic diameter": f"{section.hydraulic_diameter * 1e3:.4g} mm",
        "Coolant at the inlet": f"{inlet.density:.4g} kg/m³, {inlet.viscosity * 1e3:.4g} mPa·s",
    }
    if isinstance(coolant.fluid, Liquid) and coolant.fluid.freezing_point:
        facts["Freezing point"] = in_words(coolant.fluid.freezing_point)
    return facts
