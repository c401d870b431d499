"""Copies of a STEP file's text, edited so that Gmsh reads what it would otherwise lose.

Gmsh reads one file, and passes on the names of parts alone: none for a face, or for the bodies of a part that has
several. So other files are written into the assembly's own. And in copies that are read for their names only, each
such body or face becomes a part.
"""

import re
from collections.abc import Mapping
from pathlib import Path

from coolfem.errors import InputError
from coolfem.geometry.io.files import read_text
from coolfem.geometry.io.step_text import SOLIDS, Part, StepText, decode, part_files

LINK = "=file"  # the name of the instance that puts another file's part in the place of an empty one
FACE = "=face "  # followed by its key, the name of a part that is one face

_AXES = {"origin": "CARTESIAN_POINT('',(0.,0.,0.))", "axes": "AXIS2_PLACEMENT_3D('',{origin},$,$)"}
_PART = {
    "product": "PRODUCT('{name}','{name}','',({product_context}))",
    "formation": "PRODUCT_DEFINITION_FORMATION('','',{product})",
    "definition": "PRODUCT_DEFINITION('design','',{formation},{definition_context})",
    "shape": "PRODUCT_DEFINITION_SHAPE('','',{definition})",
    "holder": "ADVANCED_BREP_SHAPE_REPRESENTATION('',({axes},{item}),{context})",
    "link": "SHAPE_DEFINITION_REPRESENTATION({shape},{holder})",
}
_INSTANCE = {
    "use": "NEXT_ASSEMBLY_USAGE_OCCURRENCE('0','{instance}','',{parent},{definition},$)",
    "place": "PRODUCT_DEFINITION_SHAPE('','',{use})",
    "move": "ITEM_DEFINED_TRANSFORMATION('','',{axes},{axes})",
    "relation": "(REPRESENTATION_RELATIONSHIP('','',{holder},{frame})"
    "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({move})SHAPE_REPRESENTATION_RELATIONSHIP())",
    "placed": "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({relation},{place})",
}
_TILTED = {
    "pole": "DIRECTION('',(0.36,0.48,0.8))",
    "meridian": "DIRECTION('',(0.8,-0.6,0.))",
    "axes": "AXIS2_PLACEMENT_3D('',{centre},{pole},{meridian})",
}
_NO_NAME = re.compile(r"#?\d*|none|null|unknown|face", re.IGNORECASE)


class _Draft:
    """A text, with records to add to it and to change in it."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._last = max(map(int, re.findall(r"#(\d+)\s*=", text)), default=0)
        self._added: list[str] = []

    def add(self, templates: Mapping[str, str], **values: str | None) -> dict[str, str]:
        """Add a record for each template, and return their keys. A template may refer to the others."""
        keys = {role: f"#{number}" for number, role in enumerate(templates, self._last + 1)}
        self._last += len(keys)
        self._added += [
            f"{keys[role]}={text.format(**keys, **values)};\n" for role, text in templates.items()
        ]
        return keys

    def add_file(self, text: str) -> int:
        """Add all the records of another file. Returns what was added to their numbers."""
        offset = self._last
        data = re.search(r"ENDSEC\s*;.*?\bDATA\s*;(.*)ENDSEC", text, re.DOTALL)

        def shifted(match: re.Match[str]) -> str:
            if not match[1]:
                return match[0]
            self._last = max(self._last, offset + int(match[1]))
            return f"#{offset + int(match[1])}"

        self._added.append(
            re.sub(r"'[^']*'|/\*.*?\*/|#(\d+)", shifted, data[1] if data else "", flags=re.DOTALL)
        )
        return offset

    def relink(self, record: str, swaps: Mapping[str, str]) -> None:
        """Make a record refer to other records."""
        self._text = self._text.replace(record, re.sub(r"#\d+", lambda m: swaps.get(m[0], m[0]), record))

    def finished(self) -> str | None:
        """The new text, or None if nothing was added."""
        start, end, rest = self._text.rpartition("ENDSEC")
        return start + "".join(self._added) + end + rest if self._added else None


def with_part_files(path: Path, within: tuple[Path, ...] = ()) -> str:
    """The text of a file, with the parts that it keeps in other files. `within` are the assemblies above it."""
    if path.resolve() in within:
        raise InputError(f"the assembly {path.name} is listed as one of its own parts. Export it again.")
    text = read_text(path)
    files = part_files(text, path)
    if not files:
        return text
    parts = StepText(text).parts
    draft = _Draft(text)
    for file in dict.fromkeys(files.values()):
        other = StepText(with_part_files(file, (*within, path.resolve())))
        offset = draft.add_file(other.text)
        for root in other.roots:
            if root.frame is None:
                continue
            definition, holder = (f"#{int(key[1:]) + offset}" for key in (root.key, root.frame))
            for key in (key for key in files if files[key] == file):
                place = {"instance": LINK, "parent": key, "frame": parts[key].frame}
                draft.add(_AXES | _INSTANCE, definition=definition, holder=holder, **place)
    return draft.finished() or text


def bodies_as_parts(step: StepText) -> str | None:
    """The file with a part for each body of its multi-body parts, or None if it has none."""
    draft = _Draft(step.text)
    for part in step.parts.values():
        if len(step.solids(part)) < 2:
            continue
        for holder in part.holders:
            swaps = {}
            for body in step.linked(holder, *SOLIDS):
                name = "".join(step.entities[body].strings[:1]).strip() or "SOLID"
                swaps[body] = _add_part(draft, step, part, holder, body, name)
            if swaps:
                draft.relink(step.entities[holder].text, swaps)
    return draft.finished()


def faces_as_parts(step: StepText) -> str | None:
    """The file with a part for each named face in place of the solids, or None if no face has a name."""
    draft = _Draft(step.text)
    holders = [(part, holder) for part in step.parts.values() for holder in part.holders]
    for part, holder in holders:
        for body in step.linked(holder, *SOLIDS):
            for face in _named_faces(step, body):
                _add_part(draft, step, part, holder, face, FACE + face[1:])
    if draft.finished():
        nothing = draft.add(_AXES)["axes"]
        for _, holder in holders:
            if bodies := step.linked(holder, *SOLIDS):
                draft.relink(step.entities[holder].text, dict.fromkeys(bodies, nothing))
    return draft.finished()


def with_tilted_spheres(step: StepText) -> str | None:
    """The file with the poles of its spheres moved, to where edges are unlikely to run. The shapes are the same."""
    draft = _Draft(step.text)
    for sphere in step.of_kind("SPHERICAL_SURFACE").values():
        axes = sphere.links[0]
        if centre := re.search(
            rf"{axes}\s*=\s*AXIS2_PLACEMENT_3D\s*\(\s*(?:'[^']*'|\$)\s*,\s*(#\d+)", step.text
        ):
            draft.relink(sphere.text, {axes: draft.add(_TILTED, centre=centre[1])["axes"]})
    return draft.finished()


def _add_part(draft: _Draft, step: StepText, parent: Part, holder: str, item: str, name: str) -> str:
    """Make an item of `holder` a part of its own. Returns the key of its axes."""
    contexts = {
        "context": step.entities[holder].links[-1],
        "definition_context": step.entities[parent.key].links[1],
        "product_context": next(iter(step.of_kind("PRODUCT").values())).links[0],
    }
    place = {"instance": "", "parent": parent.key, "frame": parent.frame}
    return draft.add(_AXES | _PART | _INSTANCE, name=name, item=item, **contexts, **place)["axes"]


def _named_faces(step: StepText, body: str) -> list[str]:
    shells = step.linked(body, "CLOSED_SHELL")
    for void in step.linked(body, "ORIENTED_CLOSED_SHELL"):
        shells += step.linked(void, "CLOSED_SHELL")
    faces = [face for shell in shells for face in step.linked(shell, "ADVANCED_FACE", "FACE_SURFACE")]
    names = {face: decode("".join(step.entities[face].strings[:1])) for face in faces}
    if len(faces) > 1 and len(set(names.values())) == 1:  # CATIA gives every face the name of its body
        return []
    return [face for face, name in names.items() if not _NO_NAME.fullmatch(name)]
