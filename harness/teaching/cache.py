"""The folder in which slow work on a corpus is kept for the next time."""

import os
from pathlib import Path

from harness.common.files import remove_partials
from harness.errors import notices


def cache_folder(kind: str) -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(home, "structured-tag-harness", kind)


def make_room(folder: Path, most: int) -> None:
    """Make the folder, and leave in it only the `most` files that were used last."""
    folder.mkdir(parents=True, exist_ok=True)
    remove_partials(folder)
    for stale in sorted(folder.glob("*.np?"), key=os.path.getmtime)[:-most]:
        stale.unlink(missing_ok=True)


def notice_unkept(what: str, folder: Path) -> None:
    notices.warning(
        f"Cannot keep the {what} in {folder}, so they will be made again next time. "
        "Set XDG_CACHE_HOME to a folder that can be written."
    )
