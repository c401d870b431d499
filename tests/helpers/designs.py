"""Small cases to optimise and to fit, whose answers are known."""

from networks import fixed, link, network

STRAPS = network(
    parameters={"first": "0.5 W/K", "second": "0.5 W/K"},
    nodes=[
        {"name": "chip", "power": "10 W"},
        {"name": "joint"},
        fixed("sink", 300),
        fixed("gauge", 301),
    ],
    links=[
        link("upper", "chip", "joint", conductance="= first"),
        link("lower", "joint", "sink", conductance="= second / 4"),
        link("copper", "gauge", "sink", conductance="= first + second"),
    ],
    limits=[{"name": "copper", "result": "copper_heat_flow", "max": "3 W"}],
)
"""Two straps in series share 3 W/K of copper. The rise of 10 W (1 / first + 4 / second) is least at 1 and 2 W/K."""

STRAP_RANGES = {"parameters.first": "0.2 W/K, 3 W/K", "parameters.second": "0.2 W/K, 3 W/K"}


def flags(ranges):
    return [word for key, ends in ranges.items() for word in ("--vary", f"{key}={ends}")]


CONTACT, CONDUCTIVITY = "contacts.joint.conductance", "regions.sample.conductivity"
BAR_RANGES = {CONTACT: "100 W/m^2/K, 1e5 W/m^2/K", CONDUCTIVITY: "5 W/m/K, 80 W/m/K"}
BAR_PROBES = {"a": 5, "b": 12, "c": 18, "d": 25}  # mm
BAR = {
    "kind": "solid",
    "mesh": {"size": "10 mm"},
    "shapes": [
        {"name": "meter", "box": [["0 mm", "0 mm"], ["10 mm", "10 mm"]]},
        {"name": "sample", "box": [["10 mm", "0 mm"], ["30 mm", "10 mm"]]},
    ],
    "regions": [
        {"name": "meter", "conductivity": "400 W/m/K"},
        {"name": "sample", "conductivity": "40 W/m/K"},
    ],
    "contacts": [{"name": "joint", "between": ["meter", "sample"], "conductance": "10000 W/m^2/K"}],
    "boundaries": [
        {"name": "heater", "select": "meter.xmin", "heat_flux": "1 W/cm^2"},
        {"name": "sink", "select": "sample.xmax", "temperature": "20 degC"},
    ],
    "probes": [{"name": name, "at": [f"{x} mm", "5 mm"]} for name, x in BAR_PROBES.items()],
}
"""Heat flows along a meter bar, across a joint, and through a sample to a sink."""


def bar_temperature(x, flux, contact, conductivity):
    """In K, at x in mm, for SI inputs."""
    in_sample = flux * (30 - max(x, 10)) * 1e-3 / conductivity
    return 293.15 + in_sample + (x < 10) * flux * (1 / contact + (10 - x) * 1e-3 / 400)
