"""Which keywords and elements of a deck are read, which do not bear on the mesh, and which are refused."""

import math
import re
from difflib import get_close_matches

from weldfem.mesh.readers.inp_cards import Card

_READ = "NODE ELEMENT NSET ELSET SURFACE INCLUDE PART ENDPART INSTANCE ENDINSTANCE ASSEMBLY ENDASSEMBLY STEP ENDSTEP"
# Materials, loads and output, which the case file states instead.
_OF_THE_CASE = """
    HEADING PREPRINT RESTART PARAMETER MATERIAL ELASTIC PLASTIC CYCLICHARDENING DENSITY EXPANSION CONDUCTIVITY
    SPECIFICHEAT LATENTHEAT CREEP ANNEALTEMPERATURE DEFORMATIONPLASTICITY DAMPING DEPVAR USERMATERIAL SOLIDSECTION
    SECTIONCONTROLS HOURGLASSSTIFFNESS AMPLITUDE TIMEPOINTS BOUNDARY INITIALCONDITIONS PHYSICALCONSTANTS TRANSFORM
    ORIENTATION FILMPROPERTY SURFACEINTERACTION SURFACEBEHAVIOR FRICTION GAPCONDUCTANCE SYSTEM
"""
_REFUSED = {
    "makes or moves nodes or elements, and is not read. Export the mesh with every node and element listed": """
        NGEN NFILL NCOPY NMAP ELGEN ELCOPY IMPERFECTION IMPORT SYMMETRICMODELGENERATION ADJUST
    """,
    "joins or constrains the mesh, which weldfem cannot. Let the parts share their nodes, and remove it": """
        TIE EQUATION MPC COUPLING KINEMATICCOUPLING DISTRIBUTINGCOUPLING RIGIDBODY EMBEDDEDELEMENT FASTENER
        SHELLTOSOLIDCOUPLING CYCLICSYMMETRYMODEL PRE-TENSIONSECTION CONTACT CONTACTPAIR GAP FOUNDATION SUBMODEL
        DISPLAYBODY ENRICHMENT
    """,
    "is for elements other than solids, which weldfem does not have. Mesh that part as a solid": """
        SHELLSECTION SHELLGENERALSECTION MEMBRANESECTION BEAMSECTION BEAMGENERALSECTION COHESIVESECTION
        GASKETSECTION CONNECTORSECTION SPRING DASHPOT MASS
    """,
}
_TYPE = re.compile(r"(D?CAX|CPEG?|CPS|DC2D|D?C3D|T[23]D|M3D(?=9))(\d{1,2})[RHIMTSEP]*")
# By dimension and number of nodes: the cell and its order. The nodes of a 9 or 27 beyond those of an 8 or 20 go unused.
_CELLS = {
    1: {2: ("interval", 1), 3: ("interval", 2)},
    2: {3: ("triangle", 1), 6: ("triangle", 2), 4: ("quadrilateral", 1)} | dict.fromkeys((8, 9), ("quadrilateral", 2)),
    3: {4: ("tetrahedron", 1), 10: ("tetrahedron", 2), 8: ("hexahedron", 1)}
    | dict.fromkeys((20, 27), ("hexahedron", 2)),
}
_UNITS = {"mm": 1, "m": 1000, "in": 25.4}
_MODELS = {"CPE": "plane_strain", "CPS": "plane_stress", "CPEG": "generalized_plane_strain"}


def screen(cards: list[Card]) -> list[str]:
    """Refuse what would change the model if it were passed over, and return warnings of what is not known."""
    unknown, in_step = [], False
    for card in cards:
        in_step = card.keyword == "STEP" or (in_step and card.keyword != "ENDSTEP")
        if cause := next((cause for cause, keywords in _REFUSED.items() if card.keyword in keywords.split()), None):
            raise card.error(cause)
        if card.keyword == "SYSTEM" and card.data:  # without data, it only returns to the global axes
            raise card.error("puts nodes in local axes, and is not read. Export the mesh in global coordinates")
        if not in_step and card.keyword not in (_READ + _OF_THE_CASE).split():
            if near := get_close_matches(card.keyword, _READ.split(), n=1, cutoff=0.8):
                raise card.error(f"is no keyword. Did you mean *{near[0]}? Correct it")
            unknown.append(f"*{card.title}")
    listed = ", ".join(list(dict.fromkeys(unknown))[:20])
    return [f"These keywords were passed over: {listed}. Check that they do not change the mesh."] if unknown else []


def check_unit(cards: list[Card], scale: float) -> list[str]:
    """Warn if the deck states another unit than the case's, of `scale` mm. PrePoMax does so in its heading."""
    heading = b"".join(text for card in cards if card.keyword == "HEADING" for _, text in card.data).decode()
    stated = re.search(r"Unit system: (MM|M|IN)_\w+", heading)
    if not stated or math.isclose(_UNITS[unit := stated[1].lower()], scale):
        return []
    return [f'Its heading says "{stated[0]}". If its lengths are so, set length_unit = "{unit}".']


def element_type(card: Card) -> tuple[str, int, int, tuple[str, int]]:
    """The family, the dimension, the number of nodes, and the cell's name and order."""
    kind = card.required("TYPE").upper()
    if match := _TYPE.fullmatch(kind):
        family, count = match[1], int(match[2])
        dimension = 1 if family[0] == "T" else 3 if family.endswith("C3D") else 2
        if count in _CELLS[dimension]:
            return family, dimension, count, _CELLS[dimension][count]
        if dimension == 3:
            raise card.error(f"has wedges or pyramids ({kind}). Mesh it with hexahedra or tetrahedra alone")
    raise card.error(
        f"has the type {kind}, which is not read: weldfem has no shells, beams, springs or gaps. "
        "Use CAX, CPE, CPS, CPEG, C3D or their heat transfer types"
    )


def check_family(card: Card, family: str, model: str) -> list[str]:
    """Refuse elements of another geometry than the case's, and warn of those of another plane state."""
    kind = card.parameters["TYPE"].upper()
    if family == "M3D":
        raise card.error(f"has membranes ({kind}), which weldfem does not have. Use CAX8, CPE8 or CPS8")
    if family.endswith("CAX") != (model == "axisymmetric"):
        meant = "axisymmetric" if family.endswith("CAX") else "plane"
        raise card.error(f'has the {meant} type {kind}, but the case has model = "{model}". Change one of them')
    if _MODELS.get(family, model) != model:
        return [f'Its {family} elements are for model = "{_MODELS[family]}", but they are solved as "{model}".']
    return []
