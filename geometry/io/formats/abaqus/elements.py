"""Abaqus's elements. The node order of its continuum elements is VTK's."""

import re

from coolfem.errors import InputError
from coolfem.geometry.io.formats.element_types import ElementType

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
    (r"(?:DCC|DC|C|Q)3D|SC|CSS", _SOLID),
    (r"DCC?2D|DCC?AX|CPEG?|CPS|CG?AX|M3D|SFM3D|R3D|DS|STRI|S", _FLAT),
    (r"T[23]D|DCC?1D", {"line": (2, 3)}),
)
_WITH_SECTION = r"DS|DCC?1D|S\d|STRI|M3D"
# Masses, springs, connectors, pipes, rigid lines and axisymmetric shells: none fills a volume.
_SKIPPED = (
    r"MASS|ROTARYI|HEATCAP|(?:SPRING|DASHPOT)[A12]|CONN[23]D2|DCOUP[23]D|GAP(?:UNI|CYL|SPHER)|JOINT(?:C|[23]D)"
    r"|(?:PIPE|ELBOW|FRAME|ITS|ITT)\w+|RB?2D2|RB3D2|RAX2|(?:D?S|M|MG|SFM)AX[12]T?|STRI65|D"
)


def element_type(name: str) -> tuple[ElementType, int] | None:
    """A type and its number of nodes; or None if it is one to skip. Any other is refused.

    >>> [(kind.shape, count) for kind, count in map(element_type, ("DC3D10", "CAX8RT", "B32"))]
    [('tetra', 10), ('quad', 8), ('line', 3)]
    """
    if re.fullmatch(_SKIPPED, name):
        return None
    if beam := re.fullmatch(r"B[23]([123])[A-Z]*", name):
        return ElementType(name, "line", has_section=True), 3 if beam[1] == "2" else 2
    for prefix, shapes in _FAMILIES:
        if match := re.fullmatch(rf"(?:{prefix})(\d+)[A-Z]*5?", name):
            for shape, counts in shapes.items():
                if int(match[1]) in counts:
                    has_section = bool(re.match(_WITH_SECTION, name))
                    return ElementType(name, shape, has_section, "AX" in name), int(match[1])
    raise InputError(
        f'elements of type "{name}" cannot be read. Use continuum elements, such as DC3D4, DC3D10, '
        "DC3D8, DC3D20, DC2D4 or DCAX4, and give contacts and films in the case."
    )
