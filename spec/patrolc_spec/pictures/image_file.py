"""What is known of a picture before it is decoded."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, NamedTuple

from patrolc_spec.errors import UsageError


class ImageFile(NamedTuple):
    format: Literal["PNG", "JPEG", "SVG"]
    content: bytes  # of an SVG, only what is safe to show
    width: float  # in pixels, as it is seen
    height: float
    orientation: int = 1  # as EXIF numbers the ways to turn it
    links: tuple[str, ...] = ()  # the other files that an SVG would show


class PictureError(UsageError):
    def __init__(self, problem: str, fix: str) -> None:
        super().__init__(problem, fix)
        self.problem, self.fix = problem, fix

    def __str__(self) -> str:
        return f"{self.problem}; {self.fix}"


@contextmanager
def faults_of(path: Path) -> Iterator[None]:
    """Adds the file's name to a `PictureError`."""
    try:
        yield
    except PictureError as error:
        raise PictureError(f"cannot show {path}: {error.problem}", error.fix) from None


def damaged(kind: str) -> PictureError:
    return PictureError(f"the {kind} is damaged or cut short", "copy or export it again")
