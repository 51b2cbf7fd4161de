"""What a method with its parameters is called, such as `exchange/quick` or `mine:f/window=3`."""

import json
import re
from collections.abc import Iterable

from harness.common.params import BY_LETTERS, FLAGGED, Params, spelt
from harness.common.rows import Row, grouped

_FILE_SUFFIXES = re.compile(
    r"(?<=.)(\.(txt|text|tok|conll|conllu|conllup|cupt|[ct]sv|jsonl?|xml|html?|parquet|xlsx|counts"
    r"|tar|tgz|zip|gz|bz2|xz|zst))+(?=( and \d+ more)?$)",
    re.IGNORECASE,
)


def own_params(config: Row) -> Params:
    """A configuration's parameters, but for those that have a column of their own."""
    params: Params = json.loads(config["params"])
    return {name: value for name, value in params.items() if not (name in FLAGGED and config[name])}


def label_with(config: Row, names: Iterable[str]) -> str:
    """A configuration's label, showing the parameters in `names`."""
    params = own_params(config)
    shown = (f"{name}={spelt(params[name])}" for name in names if name in params)
    return "/".join(filter(None, (config["method"], config["effort"], *shown)))


class Labels:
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


def corpus_title(config: Row) -> str:
    """A corpus's name, with any unusual way in which it was read."""
    notes = {
        "whitespace tokens": config["tokenizer"] == "whitespace",
        "Unicode tokens": config["tokenizer"] == "unicode",
        "lower-cased": config["lowercase"],
        "line boundaries": config["boundary"] == "line",
    }
    return ", ".join([config["corpus"], *filter(notes.__getitem__, notes)])


def short_name(corpus: str) -> str:
    """A corpus's name without the usual suffixes of files, for the head of a column."""
    return _FILE_SUFFIXES.sub("", corpus.removesuffix(" (synthetic)"))
