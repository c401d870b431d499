"""The manual's examples. Fenced ones are run, in order. Indented commands are long, so they are only checked."""

import math
import re
import shlex
import subprocess
import tomllib
import warnings
from importlib import import_module
from pathlib import Path

import pytest

import coolfem
from coolfem.workflows.cli import COMMANDS, application
from coolfem.workflows.kinds.registry import KINDS, templates

ROOT = Path(__file__).parents[1]
PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text(encoding="utf-8")
    for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md"))
}
TUTORIALS = sorted(name for name in PAGES if name.startswith("docs/tutorials/"))
OWN_CAD = "docs/tutorials/own-cad.md"


def commands(text):
    lines = (
        shlex.split(line, comments=True)
        for line in re.findall(r"^ *(?:bin/)?coolfem .*", text.replace("\\\n", ""), re.M)
    )
    return [words[1:] for words in lines]


def fenced(text):
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.M | re.S)


def is_runnable(name):
    return any(language in ("python", "toml", "sh") for language, _ in fenced(PAGES[name]))


def follow(name, command):
    """Run a page's fenced blocks in the current folder, and return all that its commands print.

    A block of TOML that starts with "# NAME.toml" is that file. One with "# Add to NAME.toml" goes at its end.
    In a tutorial, a block of text quotes results of the command before it.
    """
    namespace = {}
    outputs = []
    for language, block in fenced(PAGES[name]):
        if language == "python":
            with warnings.catch_warnings(action="ignore"):
                exec(block, namespace)
        elif language == "toml":
            assert tomllib.loads(block)
            if file := re.match(r"# (Add to )?(\S+\.toml)\n", block):
                earlier = Path(file[2]).read_text(encoding="utf-8") + "\n" if file[1] else ""
                Path(file[2]).write_text(earlier + block, encoding="utf-8")
        elif language == "sh":
            for arguments in commands(block):
                status, output, error = command(*arguments)
                assert status == 0, error
                outputs.append(output)
        elif language == "text" and name in TUTORIALS:
            for line in block.splitlines():
                assert_is_printed(line, outputs[-1])
    return "".join(outputs)


def assert_is_printed(quoted, output):
    """The value agrees within its quoted error, or else its last digit. So does the verdict on a limit."""
    name, value, error = re.match(r"(\w+) +(\S+)(?: ± (\S+))?", quoted).groups()
    printed = re.search(rf"^ +{name} +(\S+).*", output, re.M)
    assert printed, quoted
    last_digit = 10.0 ** -len(value.partition(".")[2])
    assert float(printed[1]) == pytest.approx(float(value), abs=float(error or last_digit)), quoted
    assert ("MISSED" in printed[0]) == ("MISSED" in quoted), quoted


@pytest.mark.parametrize("name", sorted(set(filter(is_runnable, PAGES)) - {OWN_CAD}))
def test_fenced_examples_run(name, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    output = follow(name, command)
    assert name not in TUTORIALS or list(tmp_path.glob("results/*/report.html"))
    assert name not in TUTORIALS or "could go either way" not in output


def test_the_own_cad_tutorial_builds_its_template_and_balances_its_heat(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    output = follow(OWN_CAD, command)
    assert re.search(r"cold_plate +spreader +a gap of 5 µm", output) and "Warning" not in output
    assert re.search(r"contact clamp +0.000384 m", output) and re.search(r"connected bodies +1", output)
    built, template = (
        tomllib.loads(Path(file).read_text(encoding="utf-8")) | {"title": ""}
        for file in ("module.toml", "example.toml")
    )
    assert built == template
    assert Path("results/module/report.html").exists() and "Wrote module.step" in output

    values = coolfem.load("results/module").values
    assert values["bore_heat_flow"] + values["air_heat_flow"] == pytest.approx(5)
    area = 2 * math.pi * 1.5e-3 * 0.04
    assert values["bore_surface_temperature"] == pytest.approx(
        258.15 + values["bore_heat_flow"] / 4000 / area
    )


def test_every_command_of_the_four_tutorials_is_run():
    assert len(TUTORIALS) == 4
    for name in TUTORIALS:
        run = [
            words for language, block in fenced(PAGES[name]) if language == "sh" for words in commands(block)
        ]
        assert run and run == commands(PAGES[name]), name


def test_indented_commands_are_understood(command):
    found = [
        words for text in PAGES.values() for words in commands("\n".join(re.findall(r"^    .*", text, re.M)))
    ]
    for words in (words for words in found if words[0] in COMMANDS):
        application().parse_args(words, exit_on_error=False)
        if words[0] == "run" and not words[1].endswith(".toml"):
            assert words[1] in templates()
            changes = [
                part
                for i, word in enumerate(words)
                if word in ("--set", "--unset")
                for part in words[i : i + 2]
            ]
            assert not changes or command("check", words[1], *changes)[0] == 0
    assert len(found) > 20


def docs(*arguments, **options):
    return subprocess.run([ROOT / "bin/docs", *arguments], capture_output=True, text=True, **options)


def test_the_site_builds_with_every_page_listed_and_no_broken_link(tmp_path):
    built = docs("build", "-d", "site", cwd=tmp_path)
    assert built.returncode == 0, built.stderr
    assert "Cool a pixel module" in (tmp_path / "site/search/search_index.json").read_text(encoding="utf-8")


def test_the_site_does_not_replace_a_folder_of_other_files(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert docs("build", "-d", tmp_path).returncode == 1
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_the_reference_is_that_of_the_code():
    checked = docs("generate", "--check")
    assert checked.returncode == 0, checked.stderr


def test_the_reference_refuses_a_promised_name_that_is_gone(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs/tools")
    monkeypatch.delattr(coolfem.Result, "plot")
    with pytest.raises(AttributeError, match="Result has no plot"):
        import_module("python_interface").pages()


def test_links_of_the_readme_and_of_the_source_lead_somewhere():
    files = [
        path for top in ("coolfem", "geometry", "solvers", "workflows") for path in (ROOT / top).rglob("*")
    ]
    texts = [path.read_text(encoding="utf-8") for path in files if path.suffix in (".py", ".toml")]
    links = re.findall(r"(docs/[\w/-]+\.(?:md|png))#?([\w-]*)", "\n".join([PAGES["README.md"], *texts]))
    assert links
    for target, anchor in links:
        assert (ROOT / target).exists(), target
        headings = re.findall(r"^#+ (.*)", PAGES.get(target, ""), re.M)
        anchors = {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
        assert anchor in {"", *anchors}, f"{target}#{anchor}"


def test_every_kind_is_listed():
    assert [kind for kind in KINDS if f"`{kind}`" not in PAGES["docs/reference/case-files.md"]] == []
