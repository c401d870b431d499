"""Shapes for the cases of tests. Lengths are in millimetres."""


def mm(*point):
    return [f"{coordinate} mm" for coordinate in point]


def _radii(radius, inner):
    return {"radius": f"{radius} mm", "inner_radius": inner and f"{inner} mm"}


def box(name, lower, upper, **keys):
    return {"name": name, "box": [mm(*lower), mm(*upper)], **keys}


def cylinder(name, radius, start, end, inner=None, **keys):
    return {"name": name, "cylinder": {**_radii(radius, inner), "start": mm(*start), "end": mm(*end)}, **keys}


def sphere(name, radius, centre, inner=None, **keys):
    return {"name": name, "sphere": {**_radii(radius, inner), "centre": mm(*centre)}, **keys}


def pipe(name, radius, path, bend=None, inner=None, **keys):
    form = {
        **_radii(radius, inner),
        "path": [mm(*point) for point in path],
        "bend_radius": bend and f"{bend} mm",
    }
    return {"name": name, "pipe": form, **keys}


def extrude(name, polygon, length=None, direction=None, **keys):
    form = {
        "polygon": [mm(*point) for point in polygon],
        "length": length and f"{length} mm",
        "direction": direction,
    }
    return {"name": name, "extrude": form, **keys}


def solid(*shapes, **keys):
    """A case of these shapes. Unless the keys say otherwise, they are one region that conducts 10 W/m/K."""
    regions = [{"name": "part", "remaining": True, "conductivity": "10 W/m/K"}]
    return {"kind": "solid", "shapes": list(shapes), "regions": regions, **keys}
