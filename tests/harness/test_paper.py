import itertools
import json
import re
from pathlib import Path

import pytest

import harness
from harness.cli.commands import paper
from harness.corpus.builtin import builtin_lines
from harness.corpus.loading import load_corpus
from harness.corpus.model import Needs
from harness.metrics.elman import GRADES
from harness.paper.claims import claims
from harness.paper.measuring import _profile
from harness.paper.rivals import rival_claims
from harness.paper.sweeps import OPEN_SETTINGS, Design, rival_sweeps, sweeps
from harness.paper.verdicts import FAILS, HOLDS, UNCLEAR
from harness.text.reading import Reading
from sweeps import fake_clock, store
from texts import treebank

SMALL = Design(
    elman_corpora=2,
    elman_restarts=2,
    restarts=4,
    timed_runs=3,
    timed_sizes=(120, 170, 250),
    levels=3,
    novel_vocab=80,
    customers="customers:size=300",
    customers_vocab=40,
    network_corpora=1,
    network_passes=1,
    tagged_vocab=30,
    tagged_levels=2,
    tagged_restarts=3,
)


def test_verdicts_follow_the_stored_trials(cli, monkeypatch):
    def seconds(trial):
        speed_up = 4 if trial.config.method.name == "znrp" else 1
        return (trial.config.setting.vocab + 88) ** 4 / speed_up

    monkeypatch.setattr(paper, "DESIGN", SMALL)
    novel = load_corpus("python-docs", Reading(), Needs(tokens=True))
    for _, options in sweeps(SMALL, "python-docs", novel, Path("runs/paper")):
        store("runs/paper", edit=fake_clock(seconds), **options)
    lines = (line.split() for line in builtin_lines("customers:size=99"))
    Path("t.conllu").write_text(treebank([(word, word[-1]) for word in line] for line in lines))
    for _, options in rival_sweeps(SMALL, "t.conllu"):
        store("runs/paper", **options)
    tables = json.loads(cli("paper --tagged t.conllu --format json").out)
    verdicts = {row["claim"]: (row["verdict"], row["holds"]) for row in tables["claims"]}
    assert verdicts["ZNRP is at least three times as fast as M"] == (HOLDS, True)
    assert verdicts["ZNRP's time grows as V to the power 2.43"] == (FAILS, False)
    assert verdicts["ZNR starts faster than M, and loses most of its lead"][0] != HOLDS
    assert {row["items"] for row in tables["timing"]} == set(SMALL.timed_sizes)
    text = cli("paper").prose
    assert all(part in text for part in ("python-docs stands in", "gutenberg.org", "confidential"))

    def stored(sweep, **filters):
        [folder] = Path("runs/paper").glob(sweep)
        return harness.load_results(folder, **filters).to_pylist()

    for row in tables["level_one"]:
        m, [znr, *_] = (
            [r["acmi"] for r in stored(row["text"], method=name)] for name in ("m", "znr")
        )
        assert (row["m_min"], row["m_max"], row["znr"]) == (min(m), max(m), znr)
        assert (row["m_mean"], row["m_above"]) == (
            pytest.approx(sum(m) / 4),
            sum(x > znr for x in m),
        )
    assert len({stored(row["text"])[0]["corpus_id"] for row in tables["level_one"]}) == 5
    for row in tables["elman"]:
        own = [
            r["grade"]
            for r in stored("elman", method=row["method"])
            if r["level"] == 1 and f"={row['sentences']}," in r["corpus"]
        ]
        assert (row["runs"], row["error_rate"]) == (len(own), 1 - own.count("none") / len(own))
        assert sum(row["error_rates"]) / 2 == row["error_rate"]
    names = (*OPEN_SETTINGS, "distance", "linkage")
    assert {tuple(map(row.get, names)): row["accuracy"] for row in tables["study"]} == {
        tuple(map(json.loads(row["params"]).get, names)): row["many_to_one"]
        for row in stored("study")
        if row["level"] == SMALL.tagged_levels
    }
    for row in tables["rivals"][:2]:
        own = stored("rivals", method="m", params={"fill": row["fill"]})
        own = [r for r in own if r["level"] == SMALL.tagged_levels]
        for ours, column in (("accuracy", "many_to_one"), ("classes", "classes")):
            assert row[ours] == pytest.approx(sum(r[column] for r in own) / 3)
    assert [(row["spread"], row["errors"]) for row in tables["network"]] == [
        (spread, [GRADES.index(stored("network", params={"spread": spread})[0]["grade"])])
        for spread in (0.1, 1.0)
    ]
    assert "Ward's linkage" not in text
    full, provisos = (
        cli("paper --tagged t.conllu").prose,
        [c["depends_on"] for c in tables["claims"]],
    )
    assert (
        re.findall(r"The verdict depends on: (.*?)\.", full) == list(filter(None, provisos)) != []
    )
    for row in tables["variations"]:
        alike = ("method", "engine", "rare", "pinned_id")
        filled = [
            r["classes"]
            for r in stored("variations-*")
            if r["level"] == SMALL.levels and all(r[name] == row[name] for name in alike)
        ]
        assert row["classes"] == sorted(filled)[1]
    for row in tables["moves"]:
        own = [
            r for r in stored("timing-*", method=row["method"], engine="fast") if not r["repeat"]
        ]
        shares = [r["moves"] / r["items"] for r in own]
        assert row["per_level"] == pytest.approx(sum(shares) / len(shares))
        assert row["iterations"] == sum(r["iterations"] for r in own)


def elman(**rates):
    """`rates` such as `znr_2000=0.5` replace the usual ones."""
    usual = {10_000: (0.2, 0, 0), 2_000: (0.3, 0.1, 0.1), 1_000: (0.5, 0.5, 0.5)}
    return [
        {
            "sentences": size,
            "method": method,
            "corpora": 40,
            "error_rate": rate,
            "error_rates": [rate - 0.1 * bool(rate), rate + 0.1 * bool(rate)] * 20,
        }
        for size, own in usual.items()
        for method, default in zip(("m", "znr", "znrp"), own, strict=True)
        for rate in [rates.get(f"{method}_{size}", default)]
    ]


def level_one(*znr):
    return [
        {"text": str(k), "znr": value, "m_mean": 1, "m_low": 0.97, "m_high": 1.03}
        for k, value in enumerate(znr)
    ]


def timing(znr=(2.4, 1.1), znrp=(4.5, 4.2), noise=0.05, engines=("paper", "fast")):
    return [
        {
            "engine": engine,
            "method": method,
            "items": size,
            "ratio": {4: early, 10: late}.get(level, 99) + noise * size,
        }
        for engine in engines
        for method, (early, late) in (("znr", znr), ("znrp", znrp))
        for size in (-1, 0, 1)
        for level in range(1, 11)
    ]


def scaling(low, high):
    return [
        {
            "method": "znrp",
            "engine": engine,
            "exponent": (low + high) / 2,
            "exponent_low": low,
            "exponent_high": high,
        }
        for engine in ("paper", "fast")
    ]


def moves(m=0.48, znr=0.3, retractions=5):
    rows = [
        {"per_level_by_size": [share - noise, share, share + noise]}
        for share, noise in ((m, 0.01), (znr, -0.01))
    ]
    return [*rows, {"retractions": retractions, "iterations": 3000}]


AS_IN_THE_PAPER = {
    "elman": elman(),
    "level_one": [*level_one(0.96, 1.1), {"text": "customers"}],
    "timing": timing(),
    "scaling": scaling(2.3, 2.6),
    "moves": moves(),
}


def test_the_papers_own_figures_bear_out_every_claim():
    assert [row["verdict"] for row in claims(AS_IN_THE_PAPER)] == [HOLDS] * 12


@pytest.mark.parametrize(
    ("claim", "change", "verdict"),
    [
        ("good results on 10,000", {"elman": elman(znr_10000=0.8, znrp_10000=0.7)}, FAILS),
        ("good results on 2,000", {"elman": elman(znr_2000=0.9, znrp_2000=0.6)}, FAILS),
        ("good results on 2,000", {"elman": elman(znr_2000=0.4, znrp_2000=0.4)}, UNCLEAR),
        ("M unreliable", {"elman": elman(m_10000=0, znr_10000=0.2)}, FAILS),
        ("M unreliable", {"elman": elman(m_10000=0)}, UNCLEAR),
        ("some incorrect", {"elman": elman(znrp_1000=0)}, UNCLEAR),
        ("some incorrect", {"elman": [r | {"corpora": 400} for r in elman(m_1000=0)]}, FAILS),
        ("slightly below", {"level_one": level_one(0.85, 0.3)}, FAILS),
        ("slightly below", {"level_one": level_one(1.0, 0.3)}, UNCLEAR),
        ("slightly below", {"level_one": level_one(0.9)}, UNCLEAR),
        ("three times", {"timing": timing(znrp=(4, 2.7))}, FAILS),
        ("three times", {"timing": timing(noise=1)}, UNCLEAR),
        ("maintains", {"timing": timing(znrp=(9, 4.5))}, FAILS),
        ("maintains", {"timing": timing(znrp=(7.5, 4.5))}, HOLDS),
        ("loses most", {"timing": timing(znr=(0.8, 0.6))}, FAILS),
        ("loses most", {"timing": timing(znr=(1.0, 0.8))}, UNCLEAR),
        ("loses most", {"timing": timing(znr=(2.4, 1.9))}, FAILS),
        ("the power", {"scaling": scaling(1.7, 2.1)}, FAILS),
        ("the power", {"scaling": scaling(2.5, 2.9)}, FAILS),
        ("the power", {"scaling": scaling(1.9, 2.5)}, UNCLEAR),
        ("the power", {"scaling": scaling(2.4, 3.1)}, UNCLEAR),
        ("about 0.5V", {"moves": moves(m=0.35)}, FAILS),
        ("about 0.5V", {"moves": moves(m=0.65)}, FAILS),
        ("about 0.5V", {"moves": moves(m=0.41)}, UNCLEAR),
        ("takes fewer", {"moves": moves(m=0.8, znr=0.55)}, FAILS),
        ("takes fewer", {"moves": moves(m=0.3, znr=0.4)}, FAILS),
        ("rarely retracted", {"moves": moves(retractions=60)}, FAILS),
        ("rarely retracted", {"moves": moves(retractions=28)}, UNCLEAR),
    ],
)
def test_every_rule_can_fail(claim, change, verdict):
    assert [r["verdict"] for r in claims(AS_IN_THE_PAPER | change) if claim in r["claim"]] == [
        verdict
    ]


def test_a_verdict_names_the_setting_on_which_it_depends():
    assert {row["depends_on"] for row in claims(AS_IN_THE_PAPER)} == {""}
    change = {
        "level_one": level_one(1.0, 0.3),
        "timing": timing(engines=["paper"]) + timing(znrp=(1.5, 1.4), engines=["fast"]),
    }
    rows = [row for row in claims(AS_IN_THE_PAPER | change) if row["depends_on"]]
    assert [(row["claim"][:16], row["verdict"], row["depends_on"]) for row in rows] == [
        ("At level 1 of th", UNCLEAR, "tokenisation"),
        ("ZNRP is at least", HOLDS, "engine"),
    ]


def test_the_odds_of_the_papers_runs_and_where_each_claim_stands():
    rows = claims(AS_IN_THE_PAPER)
    assert rows[1]["ours"].endswith(f"0 of 4 has probability {0.9**4:.2f}")
    assert rows[1]["rule"].endswith("under 53%")  # 0.47 to the fourth is 0.05.
    assert rows[3]["rule"].endswith("over 2.5%")  # 0.975 squared is 0.95.
    assert [row["experiment"] for row in rows] == [1, 1, 1, 1, 2, 3, 3, 3, 4, 5, 5, 5]


def test_the_profile_of_ms_time():
    own = {"method": "m", "engine": "paper", "items": 643}
    rows = list(_profile([own | {"level": k, "seconds": 3.0 * k} for k in range(1, 11)]))
    ours, papers = ([r["share"] for r in rows if r["whose"] == w] for w in ("ours", "paper"))
    assert ours == pytest.approx([k / 10 for k in range(1, 11)])
    assert papers == sorted(papers)
    assert papers[-1] - papers[-2] == pytest.approx(0.12, abs=0.005)


def test_a_short_text_is_refused(refusal):
    Path("short.txt").write_text("too few words")
    assert "Give a longer text" in refusal("paper --novel short.txt")


SETTINGS = [
    dict(zip(OPEN_SETTINGS, values, strict=True))
    for values in itertools.product(*OPEN_SETTINGS.values())
]


def rivals(unfilled, filled, hughes):
    """`hughes` gives that method's accuracy from its settings."""
    rows = [
        ("m", {"fill": False}, unfilled, 0.01),
        ("m", {"fill": True}, filled, 0.01),
        ("finch-chater", SETTINGS[0], 0.7, 0),
        *(("hughes-atwell", own, hughes(**own), 0) for own in SETTINGS),
    ]
    return [
        {"method": name, **own, "accuracy": mean, "low": mean - error, "high": mean + error}
        for name, own, mean, error in rows
    ]


@pytest.mark.parametrize(
    ("errors", "m", "wards", "expected"),
    [
        ((3, 2), 0.75, (0.8, 0.8), [HOLDS] * 4),
        ((3, 0), 0.85, (0.8, 0.6), [UNCLEAR, HOLDS, FAILS, UNCLEAR]),
        ((0, 0), 0.65, (0.6, 0.6), [FAILS, FAILS, HOLDS, FAILS]),
        ((1, 1), 0.705, (0.7, 0.7), [UNCLEAR, UNCLEAR, HOLDS, UNCLEAR]),
    ],
)
def test_the_claims_about_rivals(errors, m, wards, expected):
    tables = {
        "network": [
            {"spread": k, "errors": [e] * 3, "m_errors": [0.9, 1, 1.1]}
            for k, e in enumerate(errors)
        ],
        "rivals": rivals(m, m, lambda **_: 0.8),
        "study": [
            own | {"distance": "manhattan", "linkage": linkage, "accuracy": accuracy}
            for own in SETTINGS
            for linkage, accuracy in (
                ("single", 0.1),
                ("ward", wards[own["window"] - 1]),
                ("average", 0.7),
            )
        ],
    }
    found = list(rival_claims(tables))
    assert [claim.verdict for claim in found] == expected
    assert found[0].depends_on == "spread" * (errors == (3, 0))
    assert found[3].depends_on == "window" * (wards == (0.8, 0.6))


@pytest.mark.parametrize(
    ("unfilled", "hughes", "verdict", "holding", "depends_on"),
    [
        (0.8, lambda **_: 0.9, HOLDS, 16, ""),
        (0.7, lambda **_: 0.75, FAILS, 0, "fill"),
        (0.8, lambda weighting, **_: 0.9 if weighting == "rates" else 0.7, UNCLEAR, 8, "weighting"),
        (
            0.8,
            lambda window, squared, **_: 0.9 if window == 1 and not squared else 0.7,
            UNCLEAR,
            4,
            "window, squared",
        ),
    ],
)
def test_a_rival_meets_m_at_equal_numbers_in_every_setting(
    unfilled, hughes, verdict, holding, depends_on
):
    _, claim = rival_claims({"rivals": rivals(unfilled, 0.8, hughes)})
    assert (claim.verdict, claim.depends_on) == (verdict, depends_on)
    assert claim.ours.startswith("m 80.0%")
    assert f"in {holding} of 16 settings" in claim.ours
