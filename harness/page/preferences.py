"""What the page remembers beside the labels file: the tagset chosen there, and each label's key."""

import contextlib
import itertools
import json
from collections.abc import Sequence
from pathlib import Path

from harness.common.files import replacing
from harness.errors import HarnessError, notices


class Preferences:
    """They are a convenience, so a file that cannot be read or written stops nothing."""

    def __init__(self, labels: Path) -> None:
        self._path = labels.with_name(f".{labels.name[:200]}.page")
        self.tagset: list[str] | None = None
        """None until one is chosen, and empty for labels that are made up on the way."""
        self._keys: dict[str, str] = {}
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            stored = json.loads(self._path.read_bytes())
            if labels.exists():  # Whoever deleted that wants to start afresh.
                self._keys = {str(label): str(key) for label, key in stored["keys"].items()}
                self.tagset = stored["tagset"] and list(map(str, stored["tagset"]))

    def choose(self, tagset: list[str]) -> None:
        self.tagset = tagset
        self._save()

    def keys_of(self, labels: Sequence[str]) -> dict[str, str]:
        """Give each label a number, which it keeps even through a time when it is out of use."""
        kept = {label: key for label, key in self._keys.items() if key not in labels}
        taken = {*kept.values(), *labels}  # A label that is a number must mean itself.
        free = (key for key in map(str, itertools.count(1)) if key not in taken)
        kept |= {label: next(free) for label in labels if label not in kept}
        if kept != self._keys:
            self._keys = kept
            self._save()
        return {label: kept[label] for label in labels}

    def rename(self, old: str, new: str) -> None:
        """Let a label keep its key under a new name, unless that name has one."""
        if old in self._keys and new not in self._keys:
            self._keys[new] = self._keys.pop(old)
            self._save()

    def _save(self) -> None:
        try:
            with replacing(self._path) as file:
                file.write(json.dumps({"tagset": self.tagset, "keys": self._keys}).encode())
        except HarnessError as error:
            notices.warning(f"The labels' keys may differ next time. {error}")
