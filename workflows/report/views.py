"""Turn scenes into pictures."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

from coolfem.workflows.report import excusing, rendering
from coolfem.workflows.report.child_process import ChildError, in_child
from coolfem.workflows.report.field_2d import draw_flat
from coolfem.workflows.report.field_3d import Shot, aim, draw_solid
from coolfem.workflows.report.figures import png, styled
from coolfem.workflows.report.page import Picture
from coolfem.workflows.report.scene import Scene
from coolfem.workflows.results.storage import file_stem


@contextmanager
def drawing(scenes: Sequence[Scene], trouble: list[str]) -> Iterator[Callable[[], list[Picture]]]:
    """Start on the solids in the background, and yield a function that finishes all the pictures."""
    shots: dict[Scene, Shot] = {}
    jobs = []
    for scene in scenes:
        if scene.solid:
            with excusing(f'The picture "{scene.view.name}"', trouble):
                shot = aim(scene)
                jobs.append(shot.job())
                shots[scene] = shot

    def finish() -> list[Picture]:
        pictures = {}
        with styled():
            for scene in scenes:
                if not scene.solid:
                    with excusing(f'The picture "{scene.view.name}"', trouble):
                        pictures[scene] = _picture(scene, png(draw_flat(scene)))
            images: Sequence[rendering.Image | None] = [None] * len(jobs)
            try:
                images = rendered() if jobs else []
            except ChildError as error:
                trouble.append(
                    f"PyVista could not render here ({error}), so Matplotlib drew the 3-D pictures, more roughly. "
                    "`coolfem doctor` says what to install. The numbers are not affected."
                )
            for (scene, shot), job, image in zip(shots.items(), jobs, images, strict=True):
                with excusing(f'The picture "{scene.view.name}"', trouble):
                    figure = draw_solid(shot, rendering.with_matplotlib(job) if image is None else image)
                    pictures[scene] = _picture(scene, png(figure))
        return [pictures[scene] for scene in scenes if scene in pictures]

    with ExitStack() as stack:
        if jobs:
            rendered = stack.enter_context(in_child(rendering.with_pyvista, jobs))
        yield finish


def _picture(scene: Scene, image: bytes) -> Picture:
    sentences = [scene.peak.caption] if scene.peak else []
    if scene.streamlines is not None and not scene.solid:
        sentences.append(
            "White lines are streamlines: solid ones in equal steps of flow, dashed ones where it turns the other way."
        )
    return Picture(file_stem(scene.view.name), scene.view.title, image, " ".join(sentences))
