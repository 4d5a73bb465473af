import csv
from itertools import product
from pathlib import Path

import pytest

from dispatcher.model.colour import NO_HUE, Colour, ColourClass, ColourRules
from dispatcher.model.material import Material
from dispatcher.model.setups import ColourSetup, MatrixSetup

RULES = ColourRules()
NAVY, ROYAL, WHITE = Colour(25, 28, 270), Colour(35, 28, 270), Colour(95, 2, 90)


def test_every_printed_cell():
    with (Path(__file__).parents[1] / "instances" / "colour-cells.csv").open() as file:
        header, *rows = csv.reader(file)
    following = [ColourClass(*map(int, name.split("_")[1:])) for name in header[3:]]
    printed = {
        (ColourClass(*map(int, row[:3])), column): cell == "1"
        for row in rows
        for column, cell in zip(following, row[3:], strict=True)
    }
    assert len(printed) == 5000
    assert [pair for pair, boils in printed.items() if RULES.needs_boil_out(*pair) != boils] == []


def test_share_of_all_pairs_that_need_a_boil_out():
    classes = [ColourClass(*each) for each in product(range(1, 9), range(1, 11), range(1, 6))]
    assert sum(RULES.needs_boil_out(a, b) for a, b in product(classes, classes)) == 83_744


@pytest.mark.parametrize(
    ("colour", "expected"),
    [
        (Colour(90, 40, 67.5), (1, 1, 1)),
        (Colour(89.9, 39.9, 67.4), (8, 2, 2)),
        (Colour(10, 10, 112.5), (2, 9, 4)),
        (Colour(9.9, 9.9, 0), (7, 10, 5)),
        (Colour(100, 130, 360), (7, 1, 1)),
        (Colour(0, 0, 22.5), (8, 10, 5)),
    ],
)
def test_class_edges(colour, expected):
    assert RULES.classify(colour) == expected


def test_hues_form_a_circle():
    assert not RULES.needs_boil_out(ColourClass(8, 5, 3), ColourClass(1, 5, 3))
    assert RULES.needs_boil_out(ColourClass(7, 5, 3), ColourClass(1, 5, 3))


def test_the_hue_of_greys_counts_only_until_it_is_switched_off():
    greys = Colour(55, 2, 90), Colour(55, 2, 270)
    tolerant = ColourRules(ignore_hue_below_chroma=5)
    assert RULES.needs_boil_out(*map(RULES.classify, greys))
    assert tolerant.classify(greys[0]).hue == NO_HUE
    assert not tolerant.needs_boil_out(*map(tolerant.classify, greys))


def test_cutoffs_are_settings():
    two_lighter = ColourClass(1, 6, 3), ColourClass(1, 4, 3)
    assert not RULES.needs_boil_out(*two_lighter)
    assert ColourRules(lightness_cutoff=2).needs_boil_out(*two_lighter)


@pytest.mark.parametrize(
    ("last", "following", "kind", "seconds"),
    [
        (Material("cotton", NAVY), Material("cotton", Colour(25, 28, 270, "marine")), "none", 0),
        (Material("cotton", ROYAL), Material("cotton", NAVY), "rinse", 900),
        (Material("cotton", NAVY), Material("cotton", WHITE), "boil-out", 6600),
        (Material("cotton", NAVY), Material("blend", NAVY), "boil-out", 6600),
        (Material("blend", NAVY), Material("cotton", NAVY), "boil-out", 8400),
        (Material("blend", NAVY), Material("blend", WHITE), "boil-out", 8400),
        (Material("cotton", NAVY), Material("cotton"), "boil-out", 6600),
    ],
)
def test_colour_changeovers(last, following, kind, seconds):
    changeover = ColourSetup(6600, {"blend": 8400}, 900).between(last, following)
    assert (changeover.kind, changeover.seconds) == (kind, seconds)


@pytest.mark.parametrize(
    ("last", "following", "seconds"),
    [("hot", "warm", 1800), ("warm", "hot", 600), ("hot", "hot", 0), ("hot", None, 0), (None, "hot", 0)],
)
def test_matrix_changeovers(last, following, seconds):
    model = MatrixSetup({"hot": {"warm": 1800}}, default_seconds=600)
    assert model.between(Material(family=last), Material(family=following)).seconds == seconds
