"""A package that follows the edits to its files."""

import logging
import os
import threading
import time
import weakref
from collections.abc import Callable
from os import PathLike

from ._native import Package, Watcher
from ._reports import WennError

_SECONDS_BETWEEN_LOOKS = 0.1
_OPEN: "weakref.WeakSet[LivePackage]" = weakref.WeakSet()


class LivePackage:
    """Watches a folder and those that it extends. Take `current` anew for each request.

    `on_reload` is called on another thread: with `None` after each swap, and with the error for
    each edit that does not load. Without it, such an error goes to the logger `wenn`.
    """

    current: Package
    #: Why the files as they now stand do not load, if they do not.
    error: WennError | None = None

    def __init__(
        self,
        folder: str | PathLike[str],
        on_reload: Callable[[WennError | None], object] | None = None,
    ) -> None:
        self._folder = os.path.abspath(folder)
        self._on_reload = on_reload
        self._watcher: Watcher | None = Watcher(self._folder)
        first = self._watcher.take()
        assert first is not None
        self.current = first
        self._follow()
        _OPEN.add(self)

    def close(self) -> None:
        """Stops watching. `current` stays usable."""
        _OPEN.discard(self)
        if self._watcher:
            self._watcher.stop()

    def __enter__(self) -> "LivePackage":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _follow(self) -> None:
        threading.Thread(target=_run, args=[weakref.ref(self)], name="wenn", daemon=True).start()

    def _look(self) -> None:
        try:
            self._watcher = self._watcher or Watcher(self._folder)
            if (package := self._watcher.take()) is None:
                return
            self.current, self.error = package, None
        except WennError as error:
            if self._watcher is None and str(error) == str(self.error):
                return
            self.error = error
        if self._on_reload:
            self._on_reload(self.error)
        elif self.error:
            logging.getLogger("wenn").warning("an edit does not load:\n%s", self.error)


def _run(reference: "weakref.ref[LivePackage]") -> None:
    while True:
        time.sleep(_SECONDS_BETWEEN_LOOKS)
        live = reference()
        if live is None or live not in _OPEN:
            return
        try:
            live._look()
        except Exception:
            logging.getLogger("wenn").exception("`on_reload` failed")
        del live


def _resume_in_child() -> None:
    """A fork takes no thread along, and servers such as gunicorn fork their workers."""
    for live in list(_OPEN):
        live._watcher = None
        live._follow()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_resume_in_child)
