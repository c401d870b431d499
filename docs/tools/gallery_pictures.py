"""Make the small picture of each template for the gallery, and the pictures of the tutorials and the README.

    python docs/tools/gallery_pictures.py FOLDER [TEMPLATE ... | tutorials]

A template's result is read from FOLDER/NAME. One that is missing is solved into it first.
"""

import argparse
import io
import re
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

from PIL import Image

import coolfem
from coolfem.workflows.kinds.registry import templates

DOCS = Path(__file__).parents[1]
IMAGES = DOCS / "images"

_WIDTH = 640  # pixels
_README_WIDTH = 900
_LARGEST_IN_GALLERY = 40_000  # bytes
_LARGEST = 70_000
# The most telling figure of a template, where that is not the first of its report.
_FIGURES = {
    "beampipe-survey": "axial",
    "cryogenic-crystal": "deformed",
    "cryostat": "model",
    "cryostat-cooldown": "history",
    "cryostat-network": "stage_loads",
    "glidcop-mask": "stress",
    "heated-channel": "boiling_curve",
    "heated-channel-co2": "film_coefficient",
    "module-runaway": "runaway_coolant",
    "photon-absorber-plain": "section",
    "plumbing": "split",
    "porous-tube-lining": "flow",
    "porous-tube-pulse": "history",
    "silicon-mirror": "slope_of_optic_tangential",
    "solid-transient": "history",
    "stave-bow": "deformed",
    "stave-loss-of-coolant": "history",
}


def small_picture(png: bytes, width: int, largest: int) -> bytes:
    """A picture at a width in pixels, in the largest palette that keeps it within so many bytes."""
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image = image.resize((width, round(image.height * width / image.width)), Image.Resampling.HAMMING)
    for colours in (256, 128, 64, 32):
        buffer = io.BytesIO()
        image.quantize(colours, Image.Quantize.FASTOCTREE).save(buffer, "png", optimize=True)
        if buffer.tell() < largest:
            return buffer.getvalue()
    raise ValueError(f"the picture takes more than {largest} bytes. Choose another in _FIGURES.")


def write(name: str, png: bytes, width: int = _WIDTH) -> None:
    """Store a picture under docs/images."""
    largest = _LARGEST_IN_GALLERY if name.startswith("gallery/") else _LARGEST
    size = (IMAGES / f"{name}.png").write_bytes(small_picture(png, width, largest))
    print(f"{name}.png: {size / 1000:.0f} kB", flush=True)


def solved(name: str, folder: Path) -> coolfem.Result:
    """The result of a template, from within a folder."""
    if not (folder / name / "summary.json").exists():
        coolfem.run(name, out=folder / name, report=False)
    result = coolfem.load(folder / name)
    assert isinstance(result, coolfem.Result)
    return result


def tutorial_case(name: str, block_count: int, folder: Path) -> Path:
    """Write the case that the first so many TOML blocks of a tutorial make."""
    blocks = re.findall(r"```toml\n(.*?)```", (DOCS / "tutorials" / f"{name}.md").read_text(), re.DOTALL)
    case = folder / f"{name}.toml"
    case.write_text("\n".join(blocks[:block_count]))
    return case


def write_tutorials(folder: Path) -> None:
    """The pictures that the tutorials' commands give. That on one's own CAD builds the template solid-assembly."""
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        init = [sys.executable, "-m", "coolfem", "init", "cryostat-network", "example.toml"]
        subprocess.run(init, cwd=work, check=True)  # for the cooler's capacity map
        cases = {name: tutorial_case(name, 3, work) for name in ("detector", "beamline", "cryostat")}
        for tutorial, case in cases.items():
            write(f"tutorials/{tutorial}-model", coolfem.draw_model(case).png)
        write("tutorials/detector-drops", coolfem.run(cases["detector"]).plot("drops").png)
        write("tutorials/cryostat-loads", coolfem.run(cases["cryostat"]).plot("stage_loads").png)
        mask = coolfem.run(tutorial_case("beamline", 4, work), {"coolant.volume_flow": "8 l/min"})
        write("tutorials/beamline-stress", mask.plot("stress").png)
    for figure in ("model", "field"):
        write(f"tutorials/own-cad-{figure}", solved("solid-assembly", folder).plot(figure).png)


def main() -> None:
    """Write the pictures that the command line asks for."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="where the results of the templates are kept")
    parser.add_argument("names", nargs="*", metavar="template", help="by default, all of them")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", coolfem.CoolfemWarning)
    for name in arguments.names or [*templates(plug_ins=False), "tutorials"]:
        if name == "tutorials":
            write_tutorials(arguments.folder)
            continue
        png = solved(name, arguments.folder).plot(_FIGURES.get(name)).png
        write(f"gallery/{name}", png)
        if name == "stave-cdf":
            write("stave", png, _README_WIDTH)


if __name__ == "__main__":
    main()
