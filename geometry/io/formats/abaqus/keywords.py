"""Abaqus's keywords and their options, in capitals and without spaces. A file may shorten any of them."""

import difflib
from collections.abc import Collection

from coolfem.errors import InputError


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


_TIE_OPTIONS = (
    *("NAME", "POSITIONTOLERANCE", "TIEDNSET", "ADJUST", "TYPE", "CONSTRAINTRATIO", "CYCLICSYMMETRY"),
    *("NOTEMPERATURE", "NOROTATION", "NOTHICKNESS", "NOPORE", "NOELECTRICPOTENTIAL", "NOIONCONCENTRATION"),
    *("NOFLUIDELECTRICPOTENTIAL", "MULTISTAGE"),
)
# The keywords that are read. Each of their options is either read too, or has no effect on the mesh.
# DLOAD, FREQUENCY and OFFSET mean nothing on these cards, but CalculiX's own examples have them there.
OPTIONS = {
    "INCLUDE": ("INPUT",),
    "PART": ("NAME",),
    "ENDPART": (),
    "INSTANCE": ("NAME", "PART"),
    "ENDINSTANCE": (),
    "SYSTEM": (),
    "NODE": ("INPUT", "NSET", "SYSTEM"),
    "ELEMENT": ("INPUT", "ELSET", "TYPE", "DLOAD"),
    "NSET": ("NSET", "ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED", "FREQUENCY"),
    "ELSET": ("ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED"),
    "SURFACE": (
        *("NAME", "TYPE", "INTERNAL", "COMBINE", "TRIM", "PROPERTY", "FILLETRADIUS", "MAXRATIO", "NOOFFSET"),
        *("NOTHICK", "SCALETHICK", "REGIONTYPE"),
    ),
    "SOLIDSECTION": (
        *("ELSET", "MATERIAL", "ORIENTATION", "CONTROLS", "COMPOSITE", "LAYUP", "ORDER", "REFNODE"),
        *("STACKDIRECTION", "SYMMETRIC", "NODALTHICKNESS", "OFFSET"),
    ),
    "TIE": _TIE_OPTIONS,
}
GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT", "SYMMETRICMODELGENERATION")
# These join, move or remove parts. They are named wherever they stand, even in a step.
COUPLINGS = _words("""
    CONTACT CONTACTPAIR GAP GAPCONDUCTANCE GAPRADIATION GAPHEATGENERATION EQUATION MPC EMBEDDEDELEMENT
    COUPLING KINEMATICCOUPLING RIGIDBODY SHELLTOSOLIDCOUPLING FASTENER CAVITYDEFINITION CYCLICSYMMETRYMODEL
    MODELCHANGE ADJUST IMPERFECTION SUBMODEL NODALTHICKNESS PARAMETERSHAPEVARIATION FLUIDSECTION
""")
# Properties, loads and output, which the case gives instead; and the details of cards that are named anyway.
HARMLESS = _words("""
    HEADING PREPRINT ASSEMBLY ENDASSEMBLY STEP ENDSTEP MATERIAL PARAMETER RESTART AMPLITUDE INITIALCONDITIONS
    PHYSICALCONSTANTS BOUNDARY TIMEPOINTS FILMPROPERTY ORIENTATION TRANSFORM NORMAL DISTRIBUTION
    DISTRIBUTIONTABLE SECTIONCONTROLS FILEFORMAT CONDUCTIVITY DENSITY SPECIFICHEAT ELASTIC EXPANSION
    HOURGLASSSTIFFNESS UNITSYSTEM SURFACEINTERACTION SURFACEBEHAVIOR SURFACEPROPERTY SURFACESMOOTHING FRICTION
    EMISSIVITY CONTACTINCLUSIONS CONTACTEXCLUSIONS CONTACTPROPERTYASSIGNMENT KINEMATIC DISTRIBUTING
    SHELLSECTION SHELLGENERALSECTION MEMBRANESECTION SURFACESECTION BEAMSECTION BEAMGENERALSECTION
    TRANSVERSESHEARSTIFFNESS MASS ROTARYINERTIA HEATCAP SPRING DASHPOT OUTPUT NODEOUTPUT NODEPRINT NODEFILE
    ELEMENTOUTPUT ELPRINT ELFILE END
""")
_KNOWN = (*OPTIONS, *GENERATORS, *COUPLINGS, *HARMLESS)
_FEWEST_LETTERS = 3


def spelt_out(word: str, choices: Collection[str]) -> str | None:
    """The choice that starts with `word`. Of several, it is the one that all the others start with.

    >>> spelt_out("GEN", OPTIONS["ELSET"]), spelt_out("ELEM", _KNOWN), spelt_out("IN", OPTIONS["ELSET"])
    ('GENERATE', 'ELEMENT', None)
    """
    matches = sorted(choice for choice in choices if word and choice.startswith(word))
    if matches and all(match.startswith(matches[0]) for match in matches):
        return matches[0]
    return None


def full_keyword(word: str) -> str:
    """A keyword in full, or as it is if it is not known here. A misspelling of one that is read is refused."""
    if word in _KNOWN:
        return word
    if len(word) >= _FEWEST_LETTERS and (keyword := spelt_out(word, OPTIONS) or spelt_out(word, _KNOWN)):
        return keyword
    meant = [keyword for keyword in (*OPTIONS, *GENERATORS) if word and keyword.startswith(word)]
    meant += [near for near in difflib.get_close_matches(word, _KNOWN, 1, 0.82) if near in OPTIONS]
    if meant:
        raise InputError(f"the keyword is misspelt or too short. If *{meant[0]} is meant, write it in full.")
    return word


def full_option(keyword: str, word: str) -> str:
    """An option of a keyword that is read, in full. One that is not known here is refused."""
    if option := spelt_out(word, OPTIONS[keyword]):
        return option
    known = (
        f"The options that are read are {', '.join(OPTIONS[keyword])}"
        if OPTIONS[keyword]
        else "It takes none"
    )
    raise InputError(f'the option "{word}" is not read, or is too short. {known}.')
