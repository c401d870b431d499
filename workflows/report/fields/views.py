"""Turn scenes into pictures."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager

from coolfem.workflows.report.child_process import ChildError, in_child
from coolfem.workflows.report.fields.field_2d import draw_field_2d
from coolfem.workflows.report.fields.field_3d import Projection, choose_projection, draw_field_3d
from coolfem.workflows.report.figures import png, styled
from coolfem.workflows.report.painting import rendering
from coolfem.workflows.report.painting.raster import Image
from coolfem.workflows.report.scenes.scene import Scene
from coolfem.workflows.results.drawing import NUMBERS_UNAFFECTED, Picture, warn_on_failure
from coolfem.workflows.results.storage import file_stem

_STREAMLINES_CAPTION = (
    "White lines are streamlines: solid in equal steps of the through-flow, and dashed in eddies."
)


@contextmanager
def drawing_scenes(
    scenes: Sequence[Scene], drawing_warnings: list[str]
) -> Iterator[Callable[[], list[Picture]]]:
    """Start rendering the 3-D scenes in the background, and yield a function that finishes all the pictures."""

    def guarded(scene: Scene) -> AbstractContextManager[None]:
        return warn_on_failure(f'The picture "{scene.view.name}"', drawing_warnings)

    projections: list[Projection] = []
    jobs = []
    for scene in scenes:
        if scene.is_3d:
            with guarded(scene):
                projection = choose_projection(scene)
                jobs.append(projection.render_job())
                projections.append(projection)

    def finish(wait_for_images: Callable[[], list[Image]]) -> list[Picture]:
        pictures = {}
        with styled():
            for scene in scenes:
                if not scene.is_3d:
                    with guarded(scene):
                        pictures[scene] = _picture(scene, png(draw_field_2d(scene)))
            images: Sequence[Image | None]
            try:
                images = wait_for_images()
            except ChildError as error:
                images = [None] * len(jobs)
                drawing_warnings.append(
                    f"PyVista could not render here ({error}), so Matplotlib drew the 3-D pictures, more roughly. "
                    f"`coolfem doctor` says what to install. {NUMBERS_UNAFFECTED}"
                )
            for projection, job, image in zip(projections, jobs, images, strict=True):
                with guarded(projection.scene):
                    if image is None:
                        image = rendering.without_opengl(job)
                    figure = draw_field_3d(projection, image)
                    pictures[projection.scene] = _picture(projection.scene, png(figure))
        return [pictures[scene] for scene in scenes if scene in pictures]

    if jobs:
        with in_child(rendering.with_pyvista, jobs) as wait_for_images:
            yield lambda: finish(wait_for_images)
    else:
        yield lambda: finish(lambda: [])


def _picture(scene: Scene, image: bytes) -> Picture:
    sentences = [scene.peak.caption] if scene.peak else []
    if scene.streamlines is not None and not scene.is_3d:
        sentences.append(_STREAMLINES_CAPTION)
    return Picture(file_stem(scene.view.name), scene.view.title, image, " ".join(sentences))
