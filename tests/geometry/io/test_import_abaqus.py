"""Abaqus input files."""

from math import pi

import numpy as np
import pytest

from coolfem.errors import CoolfemWarning, InputError
from coolfem.geometry.io import import_mesh
from coolfem.geometry.mesh.audit import audit

pytestmark = pytest.mark.filterwarnings("error::coolfem.errors.CoolfemWarning")

CORNERS = [(0, 0, 0), (1, 0, 0), (1, 2, 0), (0, 2, 0), (0, 0, 3), (1, 0, 3), (1, 2, 3), (0, 2, 3)]
NODES = "*Node\n" + "".join(f"{10 * k}, {x}., {y}., {z}.\n" for k, (x, y, z) in enumerate(CORNERS, 1))
BRICK = NODES + "*Element, type=DC3D8, elset=Steel\n5, 10, 20, 30, 40,\n50, 60, 70, 80\n"


@pytest.fixture
def deck(tmp_path):
    def read(text, **options):
        (tmp_path / "part.inp").write_text(text)
        return import_mesh(tmp_path / "part.inp", unit=1.0, **options)

    return read


def assembly(*placements):
    instances = (
        f"*Instance, name=B-{k}, part=brick\n{at}*End Instance\n" for k, at in enumerate(placements, 1)
    )
    return f"*Part, name=Brick\n{BRICK}*End Part\n*Assembly, name=A\n{''.join(instances)}"


@pytest.mark.parametrize(
    ("element", "nodes", "centres"),
    [
        ("DC3D8", range(1, 9), [(3, 6, 0), (3, 6, 18), (3, 0, 9), (6, 6, 9), (3, 12, 9), (0, 6, 9)]),
        ("DC3D4", (1, 2, 4, 5), [(2, 4, 0), (2, 0, 6), (2, 4, 6), (0, 4, 6)]),
        ("DC3D6", (1, 2, 4, 5, 6, 8), [(2, 4, 0), (2, 4, 18), (3, 0, 9), (3, 6, 9), (0, 6, 9)]),
    ],
)
def test_faces_are_numbered_as_in_abaqus(deck, element, nodes, centres):
    text = NODES + f"*Element, type={element}\n1, {', '.join(str(10 * n) for n in nodes)}\n"
    mesh = deck(text + "".join(f"*Surface, name=f{k}\n1, S{k}\n" for k in range(1, len(centres) + 1)))
    found = [6 * mesh.side_centres(sides).mean(axis=0) for sides in mesh.boundaries.values()]
    assert np.array(found) == pytest.approx(np.array(centres))


def test_instances_are_moved_then_turned_and_keep_their_sets(deck):
    mesh = deck(
        assembly("", "5., 0., 0.\n5., 0., 0., 5., 0., 1., 90.\n")
        + "*Elset, elset=_top_S2, internal, instance=B-2, generate\n5, 5, 1\n"
        + '*Surface, type=ELEMENT,\n name="hot top"\n_top_S2, S2\nB-1.steel, S2\n'
        + "*Nset, nset=base, instance=B-1\n10, 20, 30, 40,\n*Elset, elset=base, instance=B-1\n5\n"
        + "*End Assembly\n*Step\n*Heat Transfer, steady state\n1., 1.\n*End Step\n"
    )
    turned = mesh.points[mesh.cells[mesh.region("B-2")]].reshape(-1, 3)
    assert [*turned.min(axis=0), *turned.max(axis=0)] == pytest.approx([3, 0, 0, 5, 1, 3])
    assert audit(mesh).boundary_areas == pytest.approx({"hot top": 4, "base": 2})
    assert set(mesh.regions) == {"B-1", "B-2", "B-1.Steel", "B-2.Steel", "base"}
    assert len(mesh.region("Steel")) == 2


def test_instances_that_touch_are_merged_and_those_that_overlap_are_refused(deck):
    with pytest.warns(CoolfemWarning, match="4 coincident nodes"):
        mesh = deck(assembly("", "1., 0., 0.\n") + "*Surface, name=joint\nB-1.5, S4\n")
    assert (len(mesh.points), len(audit(mesh).bodies), len(mesh.boundary("joint"))) == (12, 1, 2)
    with pytest.raises(InputError, match=r"B-\d.*and.*B-\d.*overlap"):
        deck(assembly("", "0.2, 0.1, 0.\n"))


def test_includes_generated_sets_and_materials(deck, tmp_path):
    (tmp_path / "nodes.inp").write_text("".join(f"{k + 1}, {1 + k // 2}., {k % 2}.D0\n" for k in range(8)))
    mesh = deck(
        "** a ring\n*NODE\n*INCLUDE, INPUT=nodes.inp\n*ELEMENT, TYPE=DCAX4\n1,1,3,4,2\n2,3,5,6,4\n3,5,7,8,6\n"
        "*ELSET, ELSET=odd, GENERATE\n1, 3, 2\n*ELSET, ELSET=_all, INTERNAL\nODD, 2\n"
        "*SOLID SECTION, ELSET=_all, MATERIAL=copper\n*NSET, NSET=rim\n7, 8\n"
        "*SURFACE, NAME=outside, TYPE=NODE\nrim, 1.\n",
        axisymmetric=True,
    )
    found = audit(mesh)
    assert found.region_volumes == pytest.approx({"odd": 10 * pi, "_all": 15 * pi})
    assert found.boundary_areas == pytest.approx({"rim": 8 * pi, "outside": 8 * pi})
    assert len(mesh.region("copper")) == 3


def test_what_would_carry_heat_in_abaqus_but_not_here_is_named(deck):
    with pytest.warns(CoolfemWarning, match=r"\*TIE in the Abaqus file is not read"):
        deck(BRICK + "*Tie, name=t\na, b\n")
    with pytest.warns(CoolfemWarning, match="DS4 elements are shells"):
        deck(BRICK + "*Element, type=DS4\n9, 10, 20, 30, 40\n")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (NODES + "*Element, type=DGAP\n1, 10, 20\n", r'line 10 of part\.inp: elements of type "DGAP"'),
        (NODES + "*Element, type=DCAX4\n1, 10, 20, 30, 40\n", "Set axisymmetric = true"),
        (NODES + "*Element, type=DC3D4\n1, 10, 20, 40, 99\n", "node 99 is used but never defined"),
        (NODES + "*Element, type=DC3D4\n1, 10, 20, 40\n", "its number and 4 nodes"),
        (NODES, "holds no cells"),
        (BRICK + "*Element, type=DC3D4\n5, 10, 20, 40, 50\n", "same number"),
        (BRICK + "*Ngen\n1, 5\n", r"\*NGEN at line"),
        (BRICK + "*System\n1., 0., 0.\n", r"\*SYSTEM at line"),
        (BRICK + "*Node, system=C\n1, 1., 90., 0.\n", "rectangular"),
        (BRICK + "*Node\n1, <width>, 0., 0.\n", "malformed"),
        (BRICK + "*Surface, name=s\nStel, S1\n", 'Did you mean "Steel"'),
        (BRICK + "*Surface, name=s\nSteel,\n", "from S1 to S6"),
        (BRICK + "*Include, input=gone.inp\n", r'reads "gone\.inp"'),
        (BRICK + "*Include, input=part.inp\n", "includes itself"),
        (f"*Part, name=a\n{BRICK}*End Part\n*Part, name=b\n{BRICK}*End Part\n", r"no \*INSTANCE"),
        (assembly("0., 0., 0.\n0., 0., 0., 0., 0., 0., 90.\n"), "two different points"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(deck, text, words):
    with pytest.raises(InputError, match=words):
        deck(text)
