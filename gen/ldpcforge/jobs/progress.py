"""Lines of progress for a caller who may not want any."""

import time

from ldpcforge.arguments import OnProgress

SECONDS_BETWEEN_LINES = 10


class Teller:
    def __init__(self, on_progress: OnProgress | None) -> None:
        self._on_progress, self._due = on_progress, time.monotonic() + SECONDS_BETWEEN_LINES

    def now(self, news: object) -> None:
        self._due = time.monotonic() + SECONDS_BETWEEN_LINES
        if self._on_progress:
            self._on_progress(str(news))

    def seldom(self, news: object) -> None:
        """For what changes many times a second."""
        if time.monotonic() > self._due:
            self.now(f"{news} so far")
