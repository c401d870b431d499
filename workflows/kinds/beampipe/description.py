"""A beampipe case in words."""

import math

from coolfem.workflows.kinds.beampipe.schema import Beampipe


def describe(case: Beampipe) -> dict[str, str]:
    """The radii, the flow and the load, as text by label."""
    stream = case.stream
    load = case.load
    radii = ", ".join(f"{1e3 * radius:.5g}" for radius in case.radii)

    regimes = " or ".join(case.regimes)
    flow = f"{regimes}: Re = {case.reynolds:.0f}, Pr = {stream.properties.prandtl:.3g}"
    if stream.gaseous and stream.mach:
        flow += f", Mach {stream.mach:.2g}"

    heat_flux = case.peak_power / (2 * math.pi * case.radii[0] * case.length)
    shape = "even"
    if not load.uniform:
        shape = f"{load.share:.0%} of it {load.along.shape} along and {load.around.shape} around"

    if load.axisymmetric:
        model = "axisymmetric"
    elif case.halved:
        model = "3-D, half of the pipe"
    else:
        model = "3-D, all of the pipe"

    return {
        "radii": f"{radii} mm",
        "coolant": f"{stream.fluid.name}, {stream.mass_flow:.4g} kg/s at {stream.velocity:.4g} m/s",
        "flow": flow,
        "heat flux": f"{heat_flux:.4g} W/m^2 on the inside, {shape}",
        "model": model,
    }
