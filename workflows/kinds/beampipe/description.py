"""A beampipe case in words."""

import math

from coolfem.workflows.kinds.beampipe.schema import Beampipe


def describe(case: Beampipe) -> dict[str, str]:
    """The radii, the flow and the load."""
    stream, load = case.stream, case.load
    flux = case.peak_power / (2 * math.pi * case.radii[0] * case.length)
    mach = f", Mach {stream.mach:.2g}" if stream.gaseous and stream.mach else ""
    shape = "even"
    if not load.uniform:
        shape = f"{load.share:.0%} of it {load.along.shape} along and {load.around.shape} around"
    return {
        "radii": ", ".join(f"{1e3 * radius:.5g}" for radius in case.radii) + " mm",
        "coolant": f"{stream.fluid.name}, {stream.mass_flow:.4g} kg/s at {stream.velocity:.4g} m/s",
        "flow": f"{' or '.join(case.regimes)}: Re = {case.reynolds:.0f}, Pr = {stream.properties.prandtl:.3g}{mach}",
        "heat flux": f"{flux:.4g} W/m^2 on the inside, {shape}",
        "model": "axisymmetric"
        if load.axisymmetric
        else f"3-D, {'half' if case.halved else 'all'} of the pipe",
    }
