"""The learners and the ways of asking that a sweep can teach with. A user's own joins them here.

Nothing that learns is imported until a trial runs.
"""

import functools
import importlib
import importlib.util
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harness import limits
from harness.common.plugins import Plugin, find_plugin
from harness.errors import HarnessError, unknown
from harness.learning.recipe import SENTENCES, Recipe
from harness.methods.function import parameter_of
from harness.methods.method import Parameter

if TYPE_CHECKING:
    from harness.learning.rivals.rival import Rival

_LEARNER_CONTRACT = (
    "A learner is a function that takes answers and targets, or a class with fit and predict."
)
_CHOOSER_CONTRACT = (
    "A way of asking is a function that takes scores, words or random, or a class whose method "
    "choose does."
)
_OF_CHOOSERS = ("scores", "words", "random")
CLUSTER_SEED = Parameter(
    "cluster_seed",
    None,
    "one seed for every trial's clusterings",
    least=0,
    most=limits.SEED,
    kind=int,
)


@dataclass(frozen=True)
class Component:
    """A learner, or a way of asking."""

    name: str
    summary: str
    parameters: tuple[Parameter, ...] = ()
    definition: str = "1"
    """Part of a trial's id. Change it whenever the same trial would give other labels."""
    plugin: Plugin | None = None
    questions: tuple[str, ...] = ()
    """If a learner cannot be asked in every way: the ways that it can, with its usual one first."""
    rival: str = ""
    """Its class in `learning/rivals`, and empty for a learner of ours."""
    library: str = ""
    """A module that it needs, from the extra `rivals`."""
    takes_any_parameter = whole_process = False

    @property
    def is_ours(self) -> bool:
        """Whether it learns from our features."""
        return not (self.rival or self.plugin)

    @property
    def usual_questions(self) -> str:
        return (*self.questions, Recipe().questions)[0]

    def takes(self, way: "Component") -> bool:
        """Whether this learner can be asked in that way. A user's way ranks as `margin` does."""
        return not self.questions or ("margin" if way.plugin else way.name) in self.questions

    def load_rival(self) -> Callable[..., "Rival"]:
        """Import a learner that is not ours. It is made from a `Task` and its parameters."""
        module, name = (self.rival or "function.UsersLearner").split(".")
        kind = getattr(importlib.import_module(f"harness.learning.rivals.{module}"), name)
        return functools.partial(kind, *filter(None, [self.plugin]))


def _classes(default: int) -> Parameter:
    help = "Brown classes whose prefixes are features, or 0 for none"
    return Parameter("classes", default, help, least=0, most=limits.FLAT_CLASSES)


# examples/accuracy.toml has the grid from which the rivals' defaults were chosen.
_RIVALS = (
    Component(
        "crfsuite",
        "a conditional random field on words, affixes and shapes",
        (_classes(0), Parameter("c2", 0.003, "the weight of its L2 penalty", least=0)),
        questions=(SENTENCES,),
        rival="crf.Crf",
        library="pycrfsuite",
    ),
    Component(
        "svm",
        "a linear support vector machine on words, affixes, shapes and Brown classes",
        (_classes(30), Parameter("cost", 0.1, "the weight of its errors", least=1e-9)),
        definition="3",
        questions=("margin", "random", SENTENCES),
        rival="svm.Svm",
        library="sklearn",
    ),
)
_SUMMARIES = {
    "gp": "the tagger of `teach`: exact at first, and with landmarks once answers are many",
    "exact": "Gaussian-process regression, whose cost grows with the answers",
    "landmarks": "regression through landmark tokens, at a fixed cost for each answer",
    "variance": "the token whose answer would settle most doubt about the others",
    "margin": "the token whose two best labels are closest",
    "random": "any token",
    SENTENCES: "whole sentences, at random",
}


def learners() -> dict[str, Component]:
    """List the built-in learners by name."""
    from harness.learning.learners import LEARNERS

    ours = (Component(name, _SUMMARIES.get(name, ""), (CLUSTER_SEED,)) for name in LEARNERS)
    return {own.name: own for own in (*ours, *_RIVALS)}


def ways_of_asking() -> dict[str, Component]:
    """List the built-in ways of asking by name."""
    from harness.learning.questions import CHOOSERS

    return {name: Component(name, _SUMMARIES.get(name, "")) for name in (*CHOOSERS, SENTENCES)}


def learner_named(name: str, folder: Path) -> Component:
    """Find a built-in learner, or a user's, which is looked for in `folder` first."""
    if ":" not in name:
        found = _built_in("learner", name, learners())
        if found.library and not importlib.util.find_spec(found.library):
            raise HarnessError(
                f"The learner {name} needs {found.library}. Install this package with its extra "
                "`rivals`, as in pip install '.[rivals]'."
            )
        return found
    plugin = find_plugin(name, folder)
    if inspect.isclass(own := plugin.load()):
        is_fit = all(callable(getattr(own, method, None)) for method in ("fit", "predict"))
        supplied: tuple[str, ...] = ("sentences", "seed")
    else:
        is_fit = {"answers", "targets"} <= plugin.keywords().keys()
        supplied = ("sentences", "seed", "answers", "targets")
    if not is_fit:
        raise HarnessError(f"{name} is not a learner. {_LEARNER_CONTRACT}")
    return _users(plugin, supplied, ("random", "margin", SENTENCES))


def questions_named(name: str, folder: Path) -> Component:
    """Find a built-in way of asking, or a user's."""
    if ":" not in name:
        return _built_in("way of asking", name, ways_of_asking())
    plugin = find_plugin(name, folder)
    is_class = inspect.isclass(own := plugin.load())
    choose: Any = getattr(own, "choose", None) if is_class else own
    if not (callable(choose) and inspect.signature(choose).parameters.keys() & set(_OF_CHOOSERS)):
        raise HarnessError(f"{name} is not a way of asking. {_CHOOSER_CONTRACT}")
    return _users(plugin, () if is_class else _OF_CHOOSERS, ())


def _built_in(kind: str, name: str, known: Mapping[str, Component]) -> Component:
    if name not in known:
        raise unknown(kind, name, known)
    return known[name]


def _users(plugin: Plugin, supplied: tuple[str, ...], questions: tuple[str, ...]) -> Component:
    """Its keywords are its parameters, but for those that a trial has `supplied`."""
    parameters = tuple(
        parameter_of(own)
        for own in plugin.keywords().values()
        if own.kind in (own.POSITIONAL_OR_KEYWORD, own.KEYWORD_ONLY) and own.name not in supplied
    )
    summary = (inspect.getdoc(plugin.load()) or "your own").splitlines()[0]
    return Component(plugin.name, summary, parameters, plugin.definition, plugin, questions)
