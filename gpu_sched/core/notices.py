"""One-line messages for the user that do not stop a run."""

import warnings
from collections.abc import Callable, Iterable

Notify = Callable[[str], None]
WARNING = "WARNING: "  # begins a notice that must not be missed


def warn(notify: Notify | None, message: str) -> None:
    if notify:
        notify(WARNING + message)
    else:
        warnings.warn(message, RuntimeWarning, stacklevel=2)


def tell(notify: Notify | None, notices: Iterable[str]) -> None:
    """Without `notify`, only the warnings among them are shown."""
    for notice in notices:
        if notice.startswith(WARNING):
            warn(notify, notice.removeprefix(WARNING))
        elif notify:
            notify(notice)
