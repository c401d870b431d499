"""Abaqus's continuum elements. Their node order is VTK's."""

import re

from coolfem.errors import InputError

# The corners of faces S1, S2 and so on.
FACES = {
    "triangle": ((0, 1), (1, 2), (2, 0)),
    "quad": ((0, 1), (1, 2), (2, 3), (3, 0)),
    "tetra": ((0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0)),
    "pyramid": ((0, 1, 2, 3), (0, 4, 1), (1, 4, 2), (2, 4, 3), (3, 4, 0)),
    "wedge": ((0, 1, 2), (3, 5, 4), (0, 3, 4, 1), (1, 4, 5, 2), (2, 5, 3, 0)),
    "hexahedron": ((0, 1, 2, 3), (4, 7, 6, 5), (0, 4, 5, 1), (1, 5, 6, 2), (2, 6, 7, 3), (3, 7, 4, 0)),
}
THERMAL_TYPES = {
    "triangle": "DC2D3",
    "triangle6": "DC2D6",
    "quad": "DC2D4",
    "quad8": "DC2D8",
    "tetra": "DC3D4",
    "tetra10": "DC3D10",
    "hexahedron": "DC3D8",
    "hexahedron20": "DC3D20",
}

_SOLID = {"tetra": (4, 10), "pyramid": (5, 13), "wedge": (6, 15), "hexahedron": (8, 20)}
_FLAT = {"triangle": (3, 6), "quad": (4, 8, 9)}
_FAMILIES = (
    (r"(?:DCC|DC|C|Q)3D", _SOLID),
    (r"DCC?2D|DCC?AX|CPEG?|CPS|CAX|M3D|SFM3D|R3D|DS|STRI|S", _FLAT),
    (r"T[23]D|DCC?1D", {"line": (2, 3)}),
)


def element_shape(element: str) -> tuple[str, int]:
    """The shape of an element type and its number of nodes.

    >>> element_shape("DC3D10"), element_shape("CAX8RT")
    (('tetra', 10), ('quad', 8))
    """
    for prefix, shapes in _FAMILIES:
        if match := re.fullmatch(rf"(?:{prefix})(\d+)[A-Z]*5?", element):
            for shape, counts in shapes.items():
                if int(match[1]) in counts:
                    return shape, int(match[1])
    raise InputError(
        f'elements of type "{element}" cannot be read. Use continuum elements, such as DC3D4, DC3D10, '
        "DC3D8, DC3D20, DC2D4 or DCAX4, and give contacts and films in the case."
    )
