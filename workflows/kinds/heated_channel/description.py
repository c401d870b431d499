"""A heated-channel case in words."""

from coolfem.analytic.channel.hydraulics import bulk_state
from coolfem.analytic.channel.regimes import choose
from coolfem.workflows.kinds.heated_channel.schema import HeatedChannel


def describe(case: HeatedChannel) -> dict[str, str]:
    """Derived facts that help to spot a wrong input, by label."""
    channel = case.channel(1)
    inlet = case.inlet
    state = bulk_state(inlet.fluid, inlet.enthalpy, inlet.pressure)
    mass_flux = inlet.mass_flow / channel.flow_area
    facts = {
        "coolant": f"{inlet.fluid.name}, in at {state.temperature:.5g} K and {mass_flux * state.volume:.3g} m/s",
        "flow": f"{1e3 * inlet.mass_flow:.4g} g/s, or {mass_flux:.4g} kg/m^2/s",
        "Reynolds number": f"{mass_flux * case.diameter / state.properties.viscosity:.4g}",
        "heat": f"{case.heat:.4g} W, or {case.heat / (channel.perimeter * case.length):.4g} W/m^2",
        "length": f"{case.length / case.diameter:.4g} diameters",
    }
    if state.saturation:
        outlet_quality = state.saturation.quality(inlet.enthalpy + case.heat / inlet.mass_flow)
        facts["boiling point"] = f"{state.saturation.temperature:.5g} K"
        facts["quality"] = f"{state.quality:.3g} in, about {outlet_quality:.3g} out"
        facts["correlations"] = choose(channel, inlet, case.correlation).name
    return facts
