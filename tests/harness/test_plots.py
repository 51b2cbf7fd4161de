"""Plots stay readable with many series, crowded points and wild intervals."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

from browser import browser, needs_chromium
from harness.render.document import Plot, Point, Series
from harness.render.plot_files import write_figures
from harness.render.plotting import extent_of, note_of, style_of
from harness.render.svg import svg
from harness.render.webpage import webpage
from sweeps import fake_clock, store


def curves(count, wild=None):
    def point(number, x):
        high = wild if wild and (number, x) == (0, 2) else number + x + 0.25
        return Point(x, number + x, "", number + x - 0.25, high)

    series = [
        Series(f"s{n}", [point(n, x) for x in (1, 2, 3)], n, True, True) for n in range(count)
    ]
    return Plot("Curves", "x", "y", series, log_x=True)


def test_engines_of_one_method_have_colours_of_their_own(cli):
    sweep = {"corpus": "elman:size=30", "levels": 2, "seeds": 1, "repeats": 1}
    store(**sweep, method="m,mp,znr,znrp", engine="fast,paper", edit=fake_clock(lambda _: 1))
    page = cli("report --format html").out
    legend = re.search(r'aria-label="Speed ratio.*?class="legend">(.*?)</div>', page)[1]
    colours = re.findall('color="(.*?)"', legend)
    assert len(colours) == len(set(colours)) == 6


def test_series_differ_in_more_than_colour():
    styles = list(map(style_of, curves(40).series))
    assert len({style.colour for style in styles[:15]}) == 15
    assert len({(style.shape, style.dashes) for style in styles[:28]}) == 28
    assert len({(style.colour, style.shape) for style in styles}) == 40


def test_only_a_wild_interval_is_cut_and_it_gets_an_arrow():
    calm, wild = curves(2), curves(2, wild=1500)
    assert extent_of(calm) == (0.75, 4.25, False)
    assert extent_of(wild) == (0.75, 5.5, True)
    assert [svg(plot).count('class="arrow"') for plot in (calm, wild)] == [0, 1]
    assert ["An arrow" in note_of(plot) for plot in (calm, wild)] == [False, True]
    heights = [float(y) for y in re.findall(r'y="([\d.]+)"><path class="point"', svg(wild))]
    assert max(heights) - min(heights) > 140
    ties = [Series("", [Point(1, y, "", y - 5, y + 5)], 0) for y in (10, 10.1)]
    assert extent_of(Plot("", "x", "y", ties)) == (5, 15.1, False)


def test_a_figure_has_the_bands_and_the_range_of_the_page():
    [path] = write_figures([curves(3, wild=1500)], Path("out"), "svg")
    figure = path.read_text()
    assert figure.count("fill-opacity: 0.15") == svg(curves(3)).count('class="band"') == 3
    assert max(map(float, re.findall(r"<!-- ([\d.]+) -->", figure))) < 10


@needs_chromium
def test_a_name_is_nearest_its_own_point_and_a_band_holds_its_points():
    random = np.random.default_rng(0)
    plots = [
        Plot("", "x", "y", [Series(f"method/{n}", [Point(*xy, "")], n) for n, xy in enumerate(own)])
        for own in random.random((30, 8, 2)) ** 2
    ]
    Path("p.html").write_text(webpage([curves(1), *plots]), "utf-8")
    measure = """figures => figures.map(figure => [".axes .point", ".name text", ".band"].map(
        kind => [...figure.querySelectorAll(kind)].map(
            own => [own.closest("[color]").getAttribute("color"), own.getBoundingClientRect()]
        )).concat(figure.querySelectorAll(".legend span").length))"""

    def distance(name, point):
        x, y = point["x"] + point["width"] / 2, point["y"] + point["height"] / 2
        across = max(name["left"] - x, x - name["right"], 0)
        return math.hypot(across, max(name["top"] - y, y - name["bottom"], 0))

    with browser() as context:
        page = context.new_page()
        page.goto(Path("p.html").absolute().as_uri())
        for width in (1400, 390):
            page.set_viewport_size({"width": width, "height": 800})
            (points, _, [(_, band)], _), *figures = page.locator("figure").evaluate_all(measure)
            assert band["left"] == pytest.approx(points[0][1]["x"] + 4.5, abs=1)
            assert band["right"] == pytest.approx(points[-1][1]["x"] + 4.5, abs=1)
            assert band["top"] < points[-1][1]["y"] < points[0][1]["bottom"] < band["bottom"]
            assert sum(len(names) for _, names, _, _ in figures) > 150
            for points, names, _, keys in figures:
                assert keys == (0 if len(names) == 8 else 8)
                for colour, name in names:
                    nearest, point = min(points, key=lambda own: distance(name, own[1]))
                    assert (nearest, distance(name, point) < 10) == (colour, True)
