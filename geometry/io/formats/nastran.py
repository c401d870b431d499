"""Nastran bulk data, as far as the mesh goes. meshio's reader ignores coordinate systems and INCLUDE."""

import re
from collections import defaultdict

import numpy as np

from coolfem.errors import InputError
from coolfem.geometry.io.formats.coordinates import GLOBAL, Frame, from_cylindrical, from_spherical
from coolfem.geometry.io.formats.element_types import ElementType, warn_of_unread
from coolfem.geometry.io.formats.nastran_cards import Card, read_cards
from coolfem.geometry.io.formats.numbered import UPRIGHTS_BEFORE_TOP, NumberedMesh, name_groups
from coolfem.geometry.io.formats.records import in_record
from coolfem.geometry.mesh import Points
from coolfem.geometry.meshing.raw import SHAPES, RawMesh, Request

# Each element's shape, and which of its nodes stands in each of VTK's places.
_ELEMENTS: dict[str, tuple[str, tuple[int, ...]]] = {
    "CTETRA": ("tetra", tuple(range(10))),
    "CPENTA": ("wedge", UPRIGHTS_BEFORE_TOP["wedge"]),
    "CHEXA": ("hexahedron", UPRIGHTS_BEFORE_TOP["hexahedron"]),
    **dict.fromkeys(("CPYRAM", "CPYRA"), ("pyramid", tuple(range(13)))),
    **dict.fromkeys(("CTRIA3", "CTRIAR", "CPLSTN3", "CPLSTS3", "CTRAX3"), ("triangle", (0, 1, 2))),
    **dict.fromkeys(("CTRIA6", "CTRIAX", "CPLSTN6", "CPLSTS6", "CTRAX6"), ("triangle", tuple(range(6)))),
    "CTRIAX6": ("triangle", (0, 2, 4, 1, 3, 5)),
    **dict.fromkeys(("CQUAD4", "CQUADR", "CPLSTN4", "CPLSTS4", "CQUADX4"), ("quad", (0, 1, 2, 3))),
    **dict.fromkeys(
        ("CQUAD8", "CQUAD", "CQUADX", "CPLSTN8", "CPLSTS8", "CQUADX8"), ("quad", tuple(range(8)))
    ),
    **dict.fromkeys(("CROD", "CBAR", "CBEAM", "CTUBE"), ("line", (0, 1))),
}
_SOLID_PROPERTIES = ("PSOLID", "PLSOLID", "PCOMPS", "PCOMPLS", "PLPLANE", "PPLANE")
_SECTIONS = ("PSHELL", "PCOMP", "PCOMPG", "PROD", "PTUBE", "PBAR", "PBARL", "PBEAM", "PBEAML")
_UNREAD_SOLIDS = r"CI?HEX|CTET|CPENT|CPYR|CWEDGE|CIF(HEX|PENT)|CHAC|CTRAP|CTRIARG"
_NOT_ELEMENTS = r"CORD|CONV|CHBDY|CAERO|CLOAD|CREEP|CSET|CYJOIN|CYSYM|CYAX|CSUP|CSSCHD|CBARAO|CONTACT|CAMP"
_COUPLINGS = (
    r"RBE\d|RBAR|RROD|RSPLINE|RSSCON|MPC$|MPCADD|BGSET|BCTSET|BCTABL|BCONECT|BCONP|CONTACT|TIE$|CYJOIN|RADCAV"
    r"|GRIDG|EGRID|CGEN|RELOC"
)
# How preprocessors name a property in a comment: HyperMesh, Femap and ANSA by its number; Patran and NX beside it.
_NUMBERED_TITLES = (
    r'\$HMNAME PROP\s+(\d+)\s*"([^"]*)"',
    r"\$ Femap.* Property (\d+) : (.*)",
    r"\$ANSA_NAME_COMMENT;(\d+);P\w+;([^;]*);",
)
_TITLE_BEFORE = r"\$(?: Elements and Element Properties for region :|\*\s+(?:NX )?Property:) (.*)"


def read(request: Request) -> RawMesh:
    """Each property of solids becomes a region, and each of shells on their faces a boundary. Sets are read too."""
    cards, comments = read_cards(request.path)
    mesh = NumberedMesh()
    mesh.nodes.update(_Grids(cards).positions())
    properties = {}
    for card in cards:
        if card.name in (*_SOLID_PROPERTIES, *_SECTIONS):
            with in_record(card.title):
                properties[card.integer(0)] = card
    by_property: dict[int, list[int]] = defaultdict(list)
    for card in cards:
        with in_record(card.title):
            if card.name in _ELEMENTS:
                number = card.integer(0)
                property_number = card.integer(1, default=number)
                by_property[property_number].append(number)
                _add_element(card, properties.get(property_number), mesh)
            elif re.match(_UNREAD_SOLIDS, card.name):
                raise InputError("this element cannot be read. Use CTETRA, CPENTA, CPYRAM or CHEXA.")
            elif card.name.startswith("="):
                raise InputError("cards that repeat the one before are not read. Export them written out.")
            elif card.name.startswith("C") and not re.match(_NOT_ELEMENTS, card.name):
                mesh.skipped.add(card.name)
    titles = _titles(properties, comments)
    names, mesh.aliases = name_groups({number: titles.get(number, "") for number in by_property}, "property")
    mesh.element_sets.update({names[number]: elements for number, elements in by_property.items()})
    for number, card in properties.items():
        if card.name in ("PSOLID", "PLSOLID", "PSHELL") and number in names:
            material = f"material_{card.text(1)}"
            mesh.aliases[material] = (*mesh.aliases.get(material, ()), names[number])
    for card in cards:
        if card.name in ("SET1", "SET3"):
            with in_record(card.title):
                _add_set(card, mesh)
    warn_of_unread((card.name for card in cards if re.match(_COUPLINGS, card.name)), "Nastran")
    return mesh.raw(request)


def _add_element(card: Card, property_card: Card | None, mesh: NumberedMesh) -> None:
    shape, columns = _ELEMENTS[card.name]
    has_section = (
        SHAPES[shape].dimension < 3 and property_card is not None and property_card.name in _SECTIONS
    )
    kind = ElementType(card.name, shape, has_section, axisymmetric=bool(re.search("AX|QUADX", card.name)))
    mesh.add(kind, card.integer(0), [card.integer(2 + column, default=0) for column in columns])


def _titles(properties: dict[int, Card], comments: list[str]) -> dict[int, str]:
    """The names that comments give to properties."""
    titles = {}
    for number, card in properties.items():
        for comment in card.comments:
            if found := re.match(_TITLE_BEFORE, comment):
                titles[number] = found[1].strip()
    for comment in comments:
        for pattern in _NUMBERED_TITLES:
            if found := re.match(pattern, comment):
                titles[int(found[1])] = found[2].strip()
    return titles


def _add_set(card: Card, mesh: NumberedMesh) -> None:
    """A SET3 says whether it lists grid points or elements. A SET1 is taken to list grid points."""
    kind, items = ("GRID", card.fields[1:]) if card.name == "SET1" else (card.text(1), card.fields[2:])
    if kind not in ("GRID", "ELEM"):
        return
    elements = (row[0] for rows in mesh.elements.values() for row in rows)
    known = np.fromiter(mesh.nodes if kind == "GRID" else elements, dtype=np.int64)
    words = [text for text in items if text not in ("", "SKIN")]
    chosen = np.isin(known, [int(text) for text in words if text != "THRU"])
    for before, word, after in zip(words, words[1:], words[2:], strict=False):
        if word == "THRU":
            chosen |= (int(before) <= known) & (known <= int(after))
    (mesh.node_sets if kind == "GRID" else mesh.element_sets)[f"set_{card.integer(0)}"] = known[chosen]


class _Grids:
    """The grid points and the coordinate systems, each of which may be defined through the other."""

    def __init__(self, cards: list[Card]) -> None:
        self._grids: dict[int, tuple[int, list[float]]] = {}  # each one's system, and its coordinates there
        self._definitions: dict[int, tuple[Card, int]] = {}  # each system's card, and its first field there
        self._frames: dict[int, Frame | None] = {}  # None while it is being worked out
        default_system = 0
        for card in (card for card in cards if card.name == "GRDSET"):
            with in_record(card.title):
                default_system = card.integer(1, default=0)
        for card in cards:
            with in_record(card.title):
                if card.name == "GRID":
                    grid = (card.integer(1, default=default_system), card.reals(2, 3))
                    if self._grids.setdefault(card.integer(0), grid) != grid:
                        raise InputError("another grid point has its number. Renumber them.")
                elif re.fullmatch("CORD[12][RCS]", card.name):
                    has_second = card.name.startswith("CORD1") and card.text(4)
                    for start in (0, 4) if has_second else (0,):
                        self._definitions[card.integer(start)] = (card, start)

    def positions(self) -> dict[int, list[float]]:
        """Every grid point in the basic system, in the file's unit."""
        by_system = defaultdict(list)
        for number, (system, _) in self._grids.items():
            by_system[system].append(number)
        positions: dict[int, list[float]] = {}
        for system, numbers in by_system.items():
            local = np.array([self._grids[number][1] for number in numbers])
            positions.update(zip(numbers, self._to_basic(system, local).tolist(), strict=True))
        return positions

    def _to_basic(self, system: int, local: Points) -> Points:
        if system == 0:
            return GLOBAL.to_global(local)
        if system not in self._definitions:
            raise InputError(f"coordinate system {system} is used, and no CORD1 or CORD2 card defines it.")
        name = self._definitions[system][0].name
        if name.endswith("C"):
            local = from_cylindrical(local)
        elif name.endswith("S"):
            radius, polar_angle, azimuth = local.T
            local = from_spherical(radius, azimuth, 90 - polar_angle)
        return self._frame(system).to_global(local)

    def _frame(self, system: int) -> Frame:
        """A card gives an origin, a point on the z axis and a point in the XZ plane."""
        card, start = self._definitions[system]
        if system not in self._frames:
            self._frames[system] = None
            with in_record(card.title):
                if card.name.startswith("CORD2"):
                    a, b, c = self._to_basic(card.integer(1, default=0), np.reshape(card.reals(2, 9), (3, 3)))
                else:
                    a, b, c = (self._position(card.integer(start + step)) for step in (1, 2, 3))
                self._frames[system] = Frame.spanned(a, b - a, c - a, first=2)
        if frame := self._frames[system]:
            return frame
        raise InputError(f"coordinate system {system} is defined through itself.")

    def _position(self, number: int) -> Points:
        if number not in self._grids:
            raise InputError(f"grid point {number} is used but never defined.")
        system, local = self._grids[number]
        return self._to_basic(system, np.array([local]))[0]
