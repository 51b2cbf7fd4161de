"""What the paper reports of other authors' methods: our figures, and the claims that they test."""

import json
from collections.abc import Iterable, Iterator, Mapping

from harness.common.rows import Row, Tables, grouped, values_of
from harness.metrics.elman import GRADES
from harness.metrics.many_to_one import UNIVERSAL
from harness.paper.sweeps import OPEN_SETTINGS
from harness.paper.verdicts import HOLDS, Claim, agreed, between, deciding, mean, shown, where
from harness.stats.intervals import Interval, difference, exact
from harness.stats.pooling import Pooled, config_order
from harness.store.stored import StoredConfig

EXPERIMENT = 7


def measure_rivals(configs: Mapping[str, list[StoredConfig]]) -> Tables:
    """The tables for the rival methods, from the trials of each sweep by its name."""
    pooled = {
        name: [
            Pooled(stored.config["method"], stored.config["max_classes"], [stored])
            for stored in sorted(configs.get(name, []), key=config_order)
        ]
        for name in ("elman", "network", "rivals", "study")
    }
    return {
        "network": list(_network(pooled["network"], pooled["elman"])),
        "rivals": [
            _accuracy(each) | _params(each, "fill", *OPEN_SETTINGS) for each in pooled["rivals"]
        ],
        "study": [
            _accuracy(each) | _params(each, *OPEN_SETTINGS, "distance", "linkage")
            for each in pooled["study"]
        ],
    }


def _params(pooled: Pooled, *names: str) -> Row:
    """The values of these parameters, and None for one that the method lacks."""
    return {name: json.loads(pooled.config["params"]).get(name) for name in names}


def _accuracy(pooled: Pooled) -> Row:
    bounds = dict(zip(("accuracy", "low", "high"), pooled.mean(UNIVERSAL.name), strict=True))
    filled = float(pooled.final("classes").mean())
    return {"corpus": pooled.config["corpus"], "method": pooled.label, **bounds, "classes": filled}


def _severity(pooled: Pooled) -> float:
    """The mean level of error, from 0 for none to 3 for high."""
    return mean(map(GRADES.index, pooled.by_trial("grade")[pooled.restarts])).estimate


def _network(networks: list[Pooled], elman: list[Pooled]) -> Iterator[Row]:
    m = {each.config["corpus_id"]: _severity(each) for each in elman if each.label == "m"}
    for spread, own in grouped(networks, lambda each: _params(each, "spread")["spread"]).items():
        yield {
            "spread": spread,
            "errors": list(map(_severity, own)),
            "m_errors": [m[each.config["corpus_id"]] for each in own],
        }


def rival_claims(tables: Tables) -> Iterator[Claim]:
    """Judge the claims about rivals, as far as their sweeps were run."""
    if tables.get("network"):
        yield _network_claim(tables["network"])
    if tables.get("rivals"):
        for rival, is_better, claim in (
            ("finch-chater", False, "McMahon's method is better than Finch and Chater's"),
            ("hughes-atwell", True, "McMahon's method is worse than Hughes's"),
        ):
            yield _against_m(tables["rivals"], rival, is_better, claim)
    if tables.get("study"):
        yield _study_claim(tables["study"])


def _against_m(rows: list[Row], rival: str, is_better: bool, claim: str) -> Claim:
    """Judge the claim that a rival is better than M, or worse, in each of the rival's settings."""

    def accuracy(row: Row) -> Interval:
        return Interval(*values_of(row, ("accuracy", "low", "high")))

    def verdict(own: Row, m: Row) -> str:
        better, worse = (own, m) if is_better else (m, own)
        return between(difference(accuracy(better), accuracy(worse)), least=0)

    settings = where(rows, method=rival)
    tried = [
        own | {"fill": m["fill"], "verdict": verdict(own, m)}
        for own in settings
        for m in where(rows, method="m")
    ]
    [filled], fair = where(rows, method="m", fill=True), where(tried, fill=True)
    scores = [row["accuracy"] for row in settings]
    return Claim(
        EXPERIMENT,
        claim,
        "by Hughes's measure, on the LOB corpus",
        f"m {shown(accuracy(filled), '.1%')}, {rival} {min(scores):.1%} to {max(scores):.1%}; "
        f"it holds in {len(where(fair, verdict=HOLDS))} of {len(fair)} settings",
        f"with as many classes filled, the mean many-to-one accuracy of m is "
        f"{'below' if is_better else 'above'} that of {rival} in every setting",
        agreed(row["verdict"] for row in fair),
        deciding(tried, [*OPEN_SETTINGS, "fill"]),
    )


def _network_claim(rows: list[Row]) -> Claim:
    excess = {
        row["spread"]: mean(a - b for a, b in zip(row["errors"], row["m_errors"], strict=True))
        for row in rows
    }
    verdicts = {between(gap, least=0) for gap in excess.values()}
    return Claim(
        EXPERIMENT,
        "Elman's network does worse than M on his own grammar",
        "McMahon's results were better than Elman's",
        "its level of error less M's is "
        + "; ".join(
            f"{shown(gap, '+.1f')} from weights within ±{spread}" for spread, gap in excess.items()
        ),
        "from none (0) to high (3), it errs more than M on the same corpora, however its weights "
        "start",
        agreed(verdicts),
        "spread" * (len(verdicts) > 1),
    )


def _study_claim(rows: list[Row]) -> Claim:
    tried: list[Row] = []
    for own in grouped(rows, lambda row: values_of(row, OPEN_SETTINGS)).values():
        [claimed] = where(own, distance="manhattan", linkage="ward")
        other = _most_accurate(row for row in own if row is not claimed)
        lead = exact(claimed["accuracy"] - other["accuracy"])
        tried.append(claimed | {"other": other, "verdict": between(lead, least=0)})
    best, other = _most_accurate(tried), _most_accurate(row["other"] for row in tried)
    return Claim(
        EXPERIMENT,
        "Ward's linkage with Manhattan distance is the best combination",
        "found by Hughes and Atwell",
        f"it is in {len(where(tried, verdict=HOLDS))} of {len(tried)} settings; at best it has "
        f"{best['accuracy']:.1%}, and {other['linkage']} with {other['distance']} "
        f"{other['accuracy']:.1%}",
        "it has the highest many-to-one accuracy, whatever the settings that the paper leaves open",
        agreed(row["verdict"] for row in tried),
        deciding(tried, list(OPEN_SETTINGS)),
    )


def _most_accurate(rows: Iterable[Row]) -> Row:
    return max(rows, key=lambda row: row["accuracy"])
