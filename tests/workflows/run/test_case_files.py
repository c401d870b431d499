"""Case files as people save and type them."""

import pytest

import coolfem
from coolfem.workflows.kinds.registry import templates
from coolfem.workflows.run.casefile import read_case

CLEAN = templates()["ladder"].read_text(encoding="utf-8")


def peak(file):
    return coolfem.estimate(file).values["sensor_max_temperature"]


@pytest.mark.parametrize(
    ("encoding", "changes"),
    [
        ("utf-8-sig", {"\n": "\r\n"}),
        ("utf-16", {"degC": "°C"}),
        ("cp1252", {"degC": "°C", "m^2": "m²", "0.075 mm": "75 µm", "\n": "\r\n"}),
        ("utf-8", {"\n": "\r"}),
        ("utf-8", {" = ": "\u00a0= ", " mm": "\u00a0mm", '"-': '"−'}),
        ("utf-8", {'"92 mm"': "“92 mm”"}),
        ("utf-8", {"W/m/K": "W/mK", "W/m^2/K": "W/m2K", " degC": "C"}),
        ("utf-8", {'"ladder"': '" Ladder"', '"cdf-run2b"': '"CDF-Run2B "', '= "sensor"': '= "sensor "'}),
        ("utf-8", {"[coolant]": "[Coolant]", "film_coefficient": "Film-Coefficient"}),
    ],
)
def test_a_variant_gives_the_clean_files_result(tmp_path, encoding, changes):
    text = CLEAN
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    (tmp_path / "case.toml").write_bytes(text.encode(encoding))
    assert peak(tmp_path / "case.toml") == pytest.approx(peak("ladder"), abs=1e-9)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("0.3 mm", "0,3 mm"), "comma"),
        ('Length = "1 mm"\n' + CLEAN, "twice"),
        ("a = " + "[" * 5000 + "]" * 5000, "nested"),
        ("[" + ".".join("a" * 50) + "]", "nested"),
        ("#" * 3_000_000, "limit"),
        ("", "kind"),
    ],
    ids=["decimal comma", "two spellings", "deep list", "deep table", "huge", "empty"],
)
def test_what_is_ambiguous_or_absurd_is_refused_with_the_cause(tmp_path, text, cause):
    (tmp_path / "case.toml").write_text(text, encoding="utf-8")
    with pytest.raises(coolfem.InputError, match=cause):
        read_case(tmp_path / "case.toml")
