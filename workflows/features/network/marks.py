"""How a network is marked in the picture of the model."""

from collections.abc import Iterator

from coolfem.workflows.case.stated import stated, stated_keys
from coolfem.workflows.case.varying import initial
from coolfem.workflows.features.network.links import LinkTable
from coolfem.workflows.features.network.schema import NetworkKeys
from coolfem.workflows.results.sketch import Mark


def network_marks(case: NetworkKeys) -> Iterator[Mark]:
    """The nodes, with those of fixed temperature first and from the warmest down; the links; and the coolers."""
    for node in sorted(case.nodes, key=lambda node: -initial(node.temperature or 0.0)):
        if node.temperature is None:
            value = stated_keys(node, "power", "heat_capacity", "mass", "material", "material_file")
            yield Mark("node", node.name, value)
        else:
            yield Mark("node", node.name, f"fixed at {stated(node.temperature)}", is_fixed=True)
    for link in case.links:
        yield Mark("link", link.name, f"{' to '.join(link.between)}: {_described(link)}", ends=link.between)
    for cooler in case.coolers:
        if cooler.capacity:
            ends = (cooler.capacity[0], cooler.capacity[-1])
            capacity = " to ".join(f"{stated(power)} at {stated(temperature)}" for temperature, power in ends)
        else:
            capacity = f"capacity as in {stated(cooler.capacity_file)}"
        yield Mark(
            "cooler", cooler.name, f"cooler on {' and '.join(cooler.ends)}, {capacity}", ends=cooler.ends
        )


def _described(link: LinkTable) -> str:
    if link.mli:
        law = f"{link.mli.layers} layers of MLI"
    elif link.gas:
        law = f"{link.gas.fluid} at {stated(link.gas.pressure)}"
    elif link.material:
        law = stated(link.material)
    else:
        law = stated_keys(link, "conductance", "conductivity", "material_file", "emissivity")
    sizes = stated_keys(link, "area", "diameter", "length", "current")
    count = f"{link.count} × " if link.count > 1 else ""
    return f"{count}{law}, {sizes}" if sizes else count + law
