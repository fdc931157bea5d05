"""One-line messages for the user that do not stop a run."""

import warnings
from collections.abc import Callable

Notify = Callable[[str], None]
WARNING = "WARNING: "  # begins a notice that must not be missed


def warn(notify: Notify | None, message: str) -> None:
    if notify:
        notify(WARNING + message)
    else:
        warnings.warn(message, RuntimeWarning, stacklevel=2)
