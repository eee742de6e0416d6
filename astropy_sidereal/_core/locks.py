"""Locking that survives ``fork``."""

import os
import threading
from functools import cached_property as cached_property


class ForkSafeLock:
    """A re-entrant lock that a forked child finds free, whichever thread held it."""

    def __init__(self) -> None:
        self._renew()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._renew)

    def _renew(self) -> None:
        #: Enter this itself: Ctrl-C cannot come between its acquisition and the ``with`` block.
        self.held = threading.RLock()
