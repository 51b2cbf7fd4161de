"""What a method with its parameters is called, such as `exchange/quick` or `mine:f/window=3`."""

import json
import re
from collections.abc import Iterable

from harness.common.params import BY_LETTERS, FLAGGED, Params, spelt
from harness.common.rows import Row, grouped
from harness.methods import METHODS, built_in

_FILE_SUFFIXES = re.compile(
    r"(?<=.)(\.(txt|text|tok|conll|conllu|conllup|cupt|[ct]sv|jsonl?|xml|html?|parquet|xlsx|counts"
    r"|tar|tgz|zip|gz|bz2|xz|zst))+(?=( and \d+ more)?$)",
    re.IGNORECASE,
)


def all_params(config: Row) -> Params:
    """A configuration's parameters. Those that its method gained later were at their defaults."""
    stored: Params = json.loads(config["params"])
    if config.get("method") not in METHODS or config["whole_process"]:
        return stored
    parameters = built_in(config["method"]).parameters
    return {p.name: p.default for p in parameters if p.default is not None} | stored


def own_params(config: Row) -> Params:
    """A configuration's parameters, but for those that have a column of their own."""
    params: Params = json.loads(config["params"])
    return {name: value for name, value in params.items() if not (name in FLAGGED and config[name])}


def label_with(config: Row, names: Iterable[str]) -> str:
    """A configuration's label, showing the parameters in `names`."""
    params = own_params(config)
    shown = (f"{name}={spelt(params[name])}" for name in names if name in params)
    return "/".join(filter(None, (config["method"], config["effort"], *shown)))


class MethodLabels:
    """Shows a parameter only where a method's configurations differ in it."""

    def __init__(self, configs: Iterable[Row]) -> None:
        self.varied: dict[str, list[str]] = {}
        """By method, the parameters that differ."""
        for method, rows in grouped(configs, lambda config: str(config["method"])).items():
            changed = [json.loads(text) for text in {row["changed_params"] for row in rows}]
            self.varied[method] = sorted(
                name
                for name in set().union(*changed)
                if len({json.dumps(params.get(name)) for params in changed}) > 1
            )

    def __call__(self, config: Row) -> str:
        return label_with(config, self.varied.get(config["method"], ()))


def setting_note(config: Row) -> str:
    """What tells one method's runs on different items apart."""
    words = "all words" if config["rare"] == "none" else f"V={config['vocab']}"
    notes = [
        words,
        "drop" * (config["rare"] == "drop"),
        config["pinned_id"] and f"pinned {config['pinned_id'][:4]}",
    ]
    return "".join(f" ({note})" for note in notes if note)


def is_called(config: Row, label: str) -> bool:
    """Whether `label`, in any form that a report prints, fits the configuration."""
    name, *notes = (part.strip(" )") for part in label.split(" ("))
    name, _, version = name.partition("#")
    name, classes = (
        found.groups()
        if (found := re.fullmatch(r"(.*)@(\d+)(?:/levels=\d+)?", name))
        else (name, "")
    )
    method, *parts = name.split("/")
    params = json.loads(config["params"])
    facts = {f"{key}={spelt(value)}" for key, value in params.items()}
    facts |= {
        config["effort"],
        config["engine"],
        f"levels={config['levels']}",
        f"{config['threads']} threads",
        "cut",
    }
    facts |= {note.strip(" )") for note in setting_note(config).split(" (")}
    # A value may itself hold a slash.
    rest = "/".join(parts).lower()
    for fact in sorted(map(str.lower, facts), key=len, reverse=True):
        rest = f"/{rest}/".replace(f"/{fact}/", "/").strip("/")
    return (
        method == config["method"]
        and not rest
        and {note.lower() for note in notes} <= set(map(str.lower, facts))
        and re.match(f"({BY_LETTERS})?{re.escape(version)}", config["definition"]) is not None
        and classes in ("", str(config["max_classes"]))
    )


def _recipe_facts(config: Row) -> dict[str, str]:
    """What a teaching configuration's label may show, by what each is about."""
    return {
        "questions": config["questions"],
        "features": config["features"],
        **{name: config[name] for name in ("encoder", "like", "dictionary")},
        **{
            f"{name}=": f"{name}={spelt(own)}" for name, own in json.loads(config["params"]).items()
        },
        "wrong": f"wrong={config['wrong']:g}",
    }


class RecipeLabels:
    """Names a way of teaching, as `gp/variance`, `gp/margin/text+encoder` or `svm/margin/cost=1.0`.

    Two ways get one label only if their trials may be pooled.
    """

    def __init__(self, configs: Iterable[Row], shows_versions: bool = True) -> None:
        rows = list({row["config_id"]: row for row in configs}.values())
        self._is_varied = {
            name: len({row[name] for row in rows} - {""}) > 1
            for name in ("encoder", "like", "dictionary")
        }
        self._versions = {
            label: {row["definition"] for row in own}
            for label, own in grouped(rows * shows_versions, self._plain).items()
        }

    def __call__(self, config: Row) -> str:
        label = self._plain(config)
        return label + f"#{config['definition'][:4]}" * (len(self._versions.get(label, ())) > 1)

    def _plain(self, config: Row) -> str:
        is_shown = self._is_varied | {
            "questions": True,
            "features": config["features"] != "text",
            "wrong": config["wrong"] > 0,
            **{f"{name}=": True for name in json.loads(config["changed_params"])},
        }
        facts = (fact for name, fact in _recipe_facts(config).items() if is_shown.get(name))
        return "/".join(filter(None, (config["learner"], *facts)))


def is_recipe_called(config: Row, label: str) -> bool:
    """Whether `label` names a configuration's learner, and says only what is true of it."""
    name, _, version = label.partition("#")
    learner, *parts = name.split("/")
    facts = {fact.lower() for fact in _recipe_facts(config).values()}
    is_version = config["definition"].startswith(version)
    return bool(learner == config["learner"] and is_version and set(map(str.lower, parts)) <= facts)


def corpus_title(config: Row) -> str:
    """A corpus's name, with any unusual way in which it was read."""
    notes = {
        "whitespace tokens": config.get("tokenizer") == "whitespace",
        "Unicode tokens": config.get("tokenizer") == "unicode",
        "lower-cased": config["lowercase"],
        "line boundaries": config.get("boundary") == "line",
        "with FEATS": config.get("feats"),
    }
    return ", ".join([config["corpus"], *filter(notes.__getitem__, notes)])


def short_name(corpus: str) -> str:
    """A corpus's name without the usual suffixes of files, for the head of a column."""
    return _FILE_SUFFIXES.sub("", corpus.removesuffix(" (synthetic)"))
