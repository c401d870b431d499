import pytest

from coolfem.materials.solids import load_material


@pytest.fixture
def loaded(tmp_path):
    """Reads a user's table of a material from its text."""

    def load(text):
        (path := tmp_path / "foam.csv").write_text(text, encoding="utf-8")
        return load_material(path)

    return load
