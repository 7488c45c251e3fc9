"""A package that follows the edits to its files."""

import logging
import os
import threading
import time
import weakref
from collections.abc import Callable
from os import PathLike

from ._flags import Exposure
from ._native import Package, Watcher
from ._reports import WennError

_SECONDS_BETWEEN_LOOKS = 0.1
# How long the first request of a forked process waits for the edits that it has missed.
_SECONDS_TO_CATCH_UP = 0.5
_OPEN: "weakref.WeakSet[LivePackage]" = weakref.WeakSet()


class LivePackage:
    """Watches a folder and those that it extends. Take `current` anew for each request.

    `on_reload` is called with `None` after each swap, and with the error for each edit that does
    not load. Without it, such an error goes to the logger `wenn`. It runs on another thread, unless
    the server lets none run.
    """

    def __init__(
        self,
        folder: str | PathLike[str],
        on_reload: Callable[[WennError | None], object] | None = None,
        on_exposure: Callable[[Exposure], object] | None = None,
    ) -> None:
        self._on_reload, self._on_exposure = on_reload, on_exposure
        self._watcher = Watcher(folder)
        first = self._take()
        assert first is not None
        self._current = first
        self._error: WennError | None = None
        self._is_catching_up = False
        # By process, since a fork may copy a lock that is held.
        self._locks: dict[int, threading.Lock] = {os.getpid(): threading.Lock()}
        self._looked_at = time.monotonic()
        _OPEN.add(self)
        self._follow()

    @property
    def current(self) -> Package:
        """The last version that loaded."""
        self._keep_up()
        return self._current

    @property
    def error(self) -> WennError | None:
        """Why the files as they now stand are not served, if they are not."""
        self._keep_up()
        return self._error

    def close(self) -> None:
        """Stops watching. `current` stays usable."""
        _OPEN.discard(self)
        self._watcher.stop()

    def __enter__(self) -> "LivePackage":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _follow(self) -> None:
        threading.Thread(target=_run, args=[weakref.ref(self)], name="wenn", daemon=True).start()

    def _keep_up(self) -> None:
        """Does the thread's work if it has stalled. uWSGI forks without Python's hooks."""
        now = time.monotonic()
        if now - self._looked_at < 3 * _SECONDS_BETWEEN_LOOKS or self not in _OPEN:
            return
        has_resumed = self._resume()
        self._look()
        while (
            has_resumed and self._is_catching_up and time.monotonic() - now < _SECONDS_TO_CATCH_UP
        ):
            time.sleep(0.005)
            self._look()

    def _resume(self) -> bool:
        """Starts to watch in a forked process, which takes no thread along. Says whether it did."""
        lock = threading.Lock()
        if self._locks.setdefault(os.getpid(), lock) is not lock:
            return False
        with lock:
            self._is_catching_up = True
            try:
                self._watcher = self._watcher.resumed(self._current) or self._watcher
                self._follow()
            except WennError as error:
                self._error = error
        return True

    def _look(self) -> None:
        lock = self._locks[os.getpid()]
        if not lock.acquire(blocking=False):
            return
        try:
            self._looked_at = time.monotonic()
            if self._take_news():
                self._announce()
        finally:
            lock.release()

    def _take(self) -> Package | None:
        taken = self._watcher.take()
        return taken.on_exposure(self._on_exposure) if taken and self._on_exposure else taken

    def _take_news(self) -> bool:
        package, error = self._current, None
        try:
            if (taken := self._take()) is None:
                return False
            package = taken
        except WennError as raised:
            error = raised
        # What a forked process finds on disk is no news if its parent had it already.
        was_catching_up, self._is_catching_up = self._is_catching_up, False
        is_known = (str(error), package.version) == (str(self._error), self._current.version)
        if was_catching_up and is_known:
            return False
        self._current, self._error = package, error
        return True

    def _announce(self) -> None:
        logger = logging.getLogger("wenn")
        try:
            if self._on_reload:
                self._on_reload(self._error)
            elif self._error:
                logger.warning("an edit does not load:\n%s", self._error)
        except Exception:
            logger.exception("`on_reload` failed")


def _run(reference: "weakref.ref[LivePackage]") -> None:
    while True:
        time.sleep(_SECONDS_BETWEEN_LOOKS)
        live = reference()
        if live is None or live not in _OPEN:
            return
        live._look()
        del live


def _resume_in_child() -> None:
    for live in list(_OPEN):
        live._resume()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_resume_in_child)
