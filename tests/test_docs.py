"""The manual's examples. Fenced ones are run, in order. Indented commands are long, so they are only checked."""

import re
import shlex
import tomllib
import warnings
from pathlib import Path

import pytest

from coolfem.workflows.cli import COMMANDS, application
from coolfem.workflows.kinds.registry import KINDS, templates

ROOT = Path(__file__).parents[1]
PAGES = {
    page.name: page.read_text(encoding="utf-8") for page in (ROOT / "README.md", *ROOT.glob("docs/*.md"))
}
FOLLOWED_ELSEWHERE = {"own-geometry.md"}  # by tests/workflows/kinds/solid/test_solid_kind.py


def commands(text):
    lines = (
        shlex.split(line, comments=True)
        for line in re.findall(r"^ *(?:bin/)?coolfem .*", text.replace("\\\n", ""), re.M)
    )
    return [words[1:] for words in lines]


def fenced(text):
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.M | re.S)


@pytest.mark.parametrize(
    "name", sorted(name for name in PAGES.keys() - FOLLOWED_ELSEWHERE if fenced(PAGES[name]))
)
def test_fenced_examples_run(name, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, block in fenced(PAGES[name]):
        if language == "python":
            with warnings.catch_warnings(action="ignore"):
                exec(block, namespace)
        elif language == "toml":
            assert tomllib.loads(block)
            if file := re.match(r"# (\S+\.toml)\n", block):
                Path(file[1]).write_text(block, encoding="utf-8")
        elif language == "sh":
            for arguments in commands(block):
                status, _, error = command(*arguments)
                assert status == 0, error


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


@pytest.mark.parametrize("name", sorted(PAGES))
def test_links_lead_somewhere(name):
    folder = ROOT if name == "README.md" else ROOT / "docs"
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", PAGES[name]):
        assert (folder / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", PAGES[Path(target).name], re.M)
            assert anchor in {
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            }


def test_every_page_kind_and_command_is_listed():
    assert [name for name in PAGES if name != "README.md" and f"docs/{name}" not in PAGES["README.md"]] == []
    assert [kind for kind in KINDS if f"`{kind}`" not in PAGES["cases.md"]] == []
    assert [name for name in COMMANDS if f"`{name}" not in PAGES["commands.md"]] == []
