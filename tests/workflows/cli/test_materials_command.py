"""`coolfem materials`."""

import re

import pytest

from coolfem.materials.solids import material_names


def cells(output, first):
    (line,) = [line for line in output.splitlines() if line.strip().startswith(first + "  ")]
    return re.split(r"  +", line.strip())


def test_the_list_has_every_solid(command):
    status, out, _ = command("materials", "--at", "77 K")
    assert status == 0
    assert [cells(out, name)[0] for name in material_names()] == list(material_names())
    assert cells(out, "stainless-304")[1] == "7.92"  # NIST's fit
    assert cells(out, "beryllium")[1] == "-"


def test_a_solid_shows_its_directions_its_estimates_and_its_sources(command):
    out = command("materials", "G-10", "--at", "2 K", "--at", "20 degC")[1]
    assert float(cells(out, "Conductivity along axis 3")[3]) < float(
        cells(out, "Conductivity along axis 1")[3]
    )
    assert cells(out, "Specific heat")[2].endswith("*") and not cells(out, "Specific heat")[3].endswith("*")
    assert "293.15 K" in out and "Source: " in out


def test_a_table_of_ones_own_is_plotted_beside_the_library(command, tmp_path):
    (tmp_path / "mine.csv").write_text("temperature [K],conductivity [W/cm/K]\n100,1\n300,3\n")
    arguments = (
        "materials",
        tmp_path / "mine.csv",
        *material_names(),
        "--at",
        "250 K",
        "-o",
        tmp_path / "k.png",
    )
    status, out, _ = command(*arguments)
    assert status == 0 and re.search(r"Conductivity +W/m/K +250 +100 to 300", out)
    assert (tmp_path / "k.png").read_bytes().startswith(b"\x89PNG")
    assert "exists already" in command("materials", "invar", "-o", tmp_path / "k.png")[2]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("silicone",), 'Did you mean "silicon"'),
        (("invar", "--at", "3 m"), "--at"),
        (("invar", "-o", "invar.pdf"), ".png"),
        (("-o", "all.png"), "solids that you name"),
    ],
)
def test_bad_input_is_refused(command, arguments, words):
    status, _, err = command("materials", *arguments)
    assert status == 2 and words in err
