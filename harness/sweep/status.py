"""How far a sweep has come."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class SweepStatus:
    folder: Path
    planned: int
    """Trials in the sweep."""
    skipped: int
    """Of those, how many an earlier run had stored."""
    completed: int
    failed: int
    workers: int
    """Actors that are ready."""
