"""A porous tube's case in words."""

from coolfem.workflows.kinds.porous_tube import regimes
from coolfem.workflows.kinds.porous_tube.schema import PorousTube


def describe(case: PorousTube) -> dict[str, str]:
    """The flow, the insert, the load and the model, as text by label."""
    stream = case.stream
    filling = case.filling
    start, end = case.filled
    heat_flux = f"{case.heat_flux:.4g} W/m^2 of bore, on average over {1e3 * case.heated_length:.5g} mm"
    if case.transient:
        heat_flux += ", at the peak power"
    heat_model = "axisymmetric" if case.heating.axisymmetric else "3-D"
    flow_model = "the flow solved in two dimensions" if case.partial else "developed flow"
    facts = {
        "coolant": f"{stream.fluid.name}, {stream.mass_flow:.4g} kg/s at {stream.velocity:.4g} m/s superficial",
        "flow": f"Re = {filling.reynolds:.0f} on the bore; "
        f"the wall layer is {1e6 * filling.brinkman_layer:.3g} µm thick",
        "insert": f"from {1e3 * start:.5g} to {1e3 * end:.5g} mm; effective conductivity "
        f"{filling.radial_conductivity:.4g} W/m/K across and {filling.medium.axial_conductivity:.4g} along",
        **case.insert.describe_exchange(filling),
        "heat flux": heat_flux,
        "model": f"{heat_model}, with {flow_model}",
    }
    if case.passage:
        bypass = regimes.bypass(case)
        facts["passage"] = f"takes about {bypass.fraction:.0%} of the flow, at Re = {bypass.reynolds:.0f}"
    return facts
