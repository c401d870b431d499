"""A bar 100 mm long with the ends "left" and "right", which solves in a moment."""

from coolfem.workflows.kinds.registry import templates

LENGTH = 0.1  # m
STEEL = {"conductivity": "20 W/m/K", "density": "8000 kg/m^3", "specific_heat": "500 J/kg/K"}


def bar(region=None, left=None, right=None, **keys):
    """Its case, of steel unless `region` says otherwise. An end that is not given is adiabatic."""
    return {
        "kind": "solid",
        "mesh": {"file": str(templates()["solid-transient"].with_name("bar.geo")), "unit": "mm"},
        "regions": [{"name": "bar", **STEEL, **(region or {})}],
        "boundaries": [{"name": "left", **(left or {})}, {"name": "right", **(right or {})}],
        "probes": [{"name": "middle", "at": ["50 mm"]}],
        **keys,
    }


def in_time(duration, start="300 K"):
    return {"duration": duration, "initial_temperature": start, "frames": 0}
