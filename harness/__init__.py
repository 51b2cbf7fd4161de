"""Induce hierarchical word classes. The names in `__all__` are the whole public API."""

import importlib
from typing import TYPE_CHECKING

from harness.errors import HarnessError
from harness.sweep.status import SweepStatus
from harness.version import __version__

__all__ = [
    "ClassVectorizer",
    "Classes",
    "HarnessError",
    "Question",
    "Report",
    "SweepStatus",
    "Tagger",
    "Teacher",
    "Token",
    "__version__",
    "cluster",
    "load_classes",
    "load_results",
    "load_tagger",
    "report",
    "run_sweep",
    "score",
]

if TYPE_CHECKING:
    from harness.api.clustering import cluster
    from harness.api.loading import load_classes, load_results
    from harness.api.reports import Report, report
    from harness.api.scoring import score
    from harness.api.sweeping import run_sweep
    from harness.api.teaching import Question, Teacher, Token
    from harness.api.vectorizer import ClassVectorizer
    from harness.classes.model import Classes
    from harness.learning.tagger.tagger import Tagger, load_tagger
else:
    # Loaded on first use, so that nobody waits for Numba or Arrow without need.
    _MODULES = {
        "ClassVectorizer": "api.vectorizer",
        "Classes": "classes.model",
        "Question": "api.teaching",
        "Report": "api.reports",
        "Tagger": "learning.tagger.tagger",
        "Teacher": "api.teaching",
        "Token": "api.teaching",
        "cluster": "api.clustering",
        "load_classes": "api.loading",
        "load_results": "api.loading",
        "load_tagger": "learning.tagger.tagger",
        "report": "api.reports",
        "run_sweep": "api.sweeping",
        "score": "api.scoring",
    }

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'harness' has no attribute {name!r}")
        return getattr(importlib.import_module(f"harness.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
