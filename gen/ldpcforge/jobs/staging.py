"""Letting writers that take a path put their files into an `OutputFolder`."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ldpcforge.bundle.folder import OutputFolder


@contextmanager
def staged(output: OutputFolder, stale: Iterable[str] = ()) -> Iterator[Path]:
    """A scratch folder whose files then go to `output`. Those of `stale` that it lacks leave."""
    with tempfile.TemporaryDirectory(prefix="ldpcforge-") as scratch:
        yield Path(scratch)
        files = {path.name: path.read_bytes() for path in sorted(Path(scratch).iterdir())}
    output.write(files)
    output.remove(set(stale) - set(files))
