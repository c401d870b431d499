"""A vapour profile's case in words."""

from coolfem.analytic import vapour
from coolfem.workflows.kinds.vapour_profile.schema import VapourProfile


def describe(case: VapourProfile) -> dict[str, str]:
    """Derived facts that help to spot a wrong input, by label."""
    edge = vapour.first_zero(case.rayleigh)
    flow = (
        f"rises in a wall layer from R = {edge:.5g}, and reverses inside it" if edge else "rises everywhere"
    )
    return {"Ra^(1/4)": f"{case.rayleigh**0.25:.5g}", "flow": flow}
