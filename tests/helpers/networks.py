"""Small cases with nodes, links and coolers."""

from coolfem.workflows.kinds.registry import templates

BAR = {
    "file": str(templates()["solid"].with_name("bar.geo")),
    "unit": "mm",
    "area": "1 cm^2",
    "size": "12.5 mm",
}
"""A line 0.1 m long, with the ends "left" and "right"."""

MAP = templates()["cryostat-network"].with_name("cryostat-cooler.csv")


def network(**tables):
    return {"kind": "network", **tables}


def fixed(name, kelvin):
    return {"name": name, "temperature": f"{kelvin} K"}


def link(name, first, second, **keys):
    return {"name": name, "between": [first, second], **keys}


def curve(name, on, *points):
    return {"name": name, "on": on, "capacity": [[f"{kelvin} K", f"{watts} W"] for kelvin, watts in points]}


def between(warm, cold, **keys):
    """The case of one link, named "it", from one fixed temperature to another."""
    return network(
        nodes=[fixed("warm", warm), fixed("cold", cold)], links=[link("it", "warm", "cold", **keys)]
    )
