"""What a method with its parameters is called, such as `exchange/quick` or `mine:f/window=3`."""

import json
from collections.abc import Iterable

from harness.common.params import FLAGGED, Params, spelt
from harness.common.rows import Row, grouped


def own_params(config: Row) -> Params:
    """Its parameters, but for those that have a column of their own."""
    params: Params = json.loads(config["params"])
    return {name: value for name, value in params.items() if not (name in FLAGGED and config[name])}


def label_with(config: Row, names: Iterable[str]) -> str:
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
