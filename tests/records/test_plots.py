"""The protocol's plots, read back as a person reads them: against the numbers on their axes."""

import io
import re
from datetime import datetime
from xml.etree import ElementTree

import numpy as np
import pytest
from pypdf import PdfReader

from poverka.records.languages import language
from poverka.records.protocol import plots
from poverka.records.protocol.page import Page
from poverka.records.protocol.plots import Mark, Panel
from poverka.records.protocol.typesetting import typeset

GRID, LIMIT, FIRST, SECOND = "#b0b0b0", "#b00020", "#1f5fa8", "#d9730d"


class Picture:
    def __init__(self, svg):
        root = ElementTree.fromstring(svg)
        self.texts, self.paths = root.findall("{*}text"), root.findall("{*}path")
        grid = self._runs(GRID)
        self.across = self._labels("middle", "x", [run[0][0] for run in grid if run[0][0] == run[1][0]])
        self.up = self._labels("end", "y", [run[0][1] for run in grid if run[0][1] == run[1][1]])

    def _labels(self, anchor, along, lines):
        """Each number, by the line of the grid that it stands beside."""
        found = {}
        for text in self.texts:
            if text.get("text-anchor") == anchor and re.fullmatch(r"−?[\d.]+", text.text):
                nearest = min(lines, key=lambda line: abs(line - float(text.get(along))))
                found[nearest] = text.text
        return found

    def _runs(self, colour, filled=False):
        paths = (path for path in self.paths if path.get("stroke") == colour and (path.get("fill") != "none") == filled)
        runs = (run for path in paths for run in path.get("d").split("M")[1:])
        return [[tuple(map(float, point)) for point in re.findall(r"(?:^|L)([-\d.]+) ([-\d.]+)", run)] for run in runs]

    def read(self, colour, filled=False):
        """The runs of points that are drawn in this colour, in the axes' own units."""
        x, y = (
            np.polynomial.Polynomial.fit(list(labels), [float(each.replace("−", "-")) for each in labels.values()], 1)
            for labels in (self.across, self.up)
        )
        return [np.array([(x(point[0]), y(point[1])) for point in run]) for run in self._runs(colour, filled)]


def checks(curves, y_label="Error"):
    return plots.against_limits(curves, "GHz", y_label, "Limit", language("en"))


def trace(xs, ys, limits=(), joined=False, worst=None):
    return Picture(plots.traces([Panel("Title", "GHz", xs, ys, limits, joined, worst)], language("en")))


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-9, 0), (1, 1e7), (1e4, -3e5)])
def test_values_errors_and_limits_stand_where_the_axes_say(scale, offset):
    lower, upper = offset - 0.6 * scale, offset + 0.5 * scale
    marks = [Mark(x, offset + y * scale, 0.1 * scale, lower, upper) for x, y in ((8.6, 0.03), (11.4, -0.9))]
    picture = Picture(checks({"20 dB": marks}))

    def read(*how):
        return [(run - (0, offset)) / (1, scale) for run in picture.read(*how)]

    expected = np.array([(8.6, 0.03), (11.4, -0.9)])
    assert np.vstack(read(FIRST, True)[:2]) == pytest.approx(expected, abs=0.002)
    line, bar = read(FIRST)[:2]
    assert line == pytest.approx(expected, abs=0.002)
    assert bar == pytest.approx(np.array([(8.6, -0.07), (8.6, 0.13)]), abs=0.002)
    dashes = np.array([dash.mean(axis=0) for dash in read(LIMIT)[:4]])
    assert dashes == pytest.approx(np.array([(8.6, -0.6), (8.6, 0.5), (11.4, -0.6), (11.4, 0.5)]), abs=0.002)


def test_curves_at_the_same_points_are_set_apart_and_named():
    picture = Picture(checks({name: [Mark(x, 0.1, 0.1, None, None) for x in (1, 2)] for name in ("5 dB", "10 dB")}))
    first, second = (picture.read(colour)[0][0, 0] for colour in (FIRST, SECOND))
    assert 0.98 < first < 1 < second < 1.02
    assert [text.text for text in picture.texts[-2:]] == ["5 dB", "10 dB"]


def test_a_dip_of_one_point_in_a_dense_sweep_is_drawn_and_ringed():
    xs, ys = np.linspace(2, 2.4, 100_001).tolist(), [24.0] * 100_001
    ys[25_000], ys[75_001] = 19.0, 26.0
    picture = trace(xs, ys, [(x, 20.0) for x in xs], joined=True, worst=(2.1, 19.0))
    ((line,), (limit,)) = picture.read(FIRST), picture.read(LIMIT)
    assert len(line) < 5000
    assert (*line[line[:, 1].argmin()], *line[line[:, 1].argmax()]) == pytest.approx((2.1, 19, 2.3, 26), abs=0.002)
    assert (*limit[0], *limit[-1]) == pytest.approx((2, 20, 2.4, 20), abs=0.002)
    assert picture.read("black")[-1][0] == pytest.approx((2.1, 19), abs=0.002)


def test_a_flat_trace_has_short_labels_that_differ():
    labels = list(trace([1, 2, 3], [21.0, 21.0 + 4e-9, 21.0 - 2e-9]).up.values())
    assert len(set(labels)) == len(labels) > 2
    assert max(map(len, labels)) <= len("20.995")


def test_a_single_point_has_axes_too():
    assert trace([3.0], [0.0]).read(FIRST, filled=True)[0][0] == pytest.approx((3, 0), abs=0.001)


def test_a_trace_is_not_drawn_between_channels():
    runs = trace([76, 77, 77.25, 78, 190, 191, 192], range(7)).read(FIRST)
    assert [run[:, 1].round().tolist() for run in runs if len(run) > 1] == [[0, 1, 2, 3], [4, 5, 6]]


def test_a_users_name_reaches_the_page_as_text():
    page, name = Page(language("en")), "</text> &amp; Щ"
    page.figure(checks({name: [Mark(1, 1, 0, None, None)]}, y_label="漢"), "")
    text = PdfReader(io.BytesIO(typeset(page.document("protocol", "", ""), datetime.now().astimezone()))).pages[0]
    assert name in text.extract_text()
    assert "[U+6F22]" in text.extract_text()
