"""What the lessons are furnished with."""

import warnings

import matplotlib.pyplot as plt
import pytest
from itslab.widgets import explore, schematic
from pressing import enter, pictures, problems, text

from itslab import InputError
from itslab.errors import ValidityWarning
from itslab.reports import figure


def test_a_figure_follows_its_controls_and_shows_warnings_and_errors():
    calls = []

    def draw(bore=4.0, gas="3He"):
        calls.append((bore, gas))
        if bore < 2:
            warnings.warn("The tube is narrow.", ValidityWarning, stacklevel=1)
        if bore > 8:
            raise InputError("The tube is too wide.")
        return figure()[0]

    page = explore(draw, bore=("Bore", (1, 9, 0.5)), gas=("Gas", ["3He", "4He"]))
    enter(page, {"Gas": "4He", "Bore": 1.5})
    assert calls[-2:] == [(4.0, "4He"), (1.5, "4He")]
    assert problems(page) == ["The tube is narrow."]
    assert len(pictures(page)) == 1
    enter(page, {"Bore": 9})
    assert problems(page) == ["The tube is too wide."]
    assert pictures(page) == []


def test_a_schematic_by_name():
    assert schematic("sprt").data.startswith("<svg")
    with pytest.raises(InputError, match="sprt"):
        schematic("sprd")


@pytest.mark.parametrize("new_figure", [figure, plt.subplots])
def test_axes_cover_a_sliders_range_and_stay_until_another_choice(new_figure):
    drawn = []

    def draw(slope=2, sign=1):
        fig, ax = new_figure()
        ax.plot([0, 1], [0, sign * slope])
        ax.margins(0)
        drawn.append(ax)
        return fig

    open_before = plt.get_fignums()
    page = explore(draw, slope=("Slope", (1, 10, 1)), sign=("Sign", [1, -1]))
    assert drawn[-1].get_ylim() == (0, 10)
    assert "Faint" not in text(page)
    enter(page, {"Slope": 5})
    assert drawn[-1].get_ylim() == (0, 10)
    assert [line.get_ydata()[-1] for line in drawn[-1].lines] == [5, 2]
    assert "Faint" in text(page)
    enter(page, {"Sign": -1})
    assert drawn[-1].get_ylim() == (-10, 0)
    assert len(pictures(page)) == 1
    assert plt.get_fignums() == open_before


def test_axes_grow_for_a_curve_that_the_ends_did_not_foretell():
    drawn = []

    def draw(x=0):
        fig, ax = figure()
        ax.plot([0, 1], [0, 1 + x * (4 - x)])
        ax.margins(0)
        ax.invert_yaxis()
        drawn.append(ax)
        return fig

    enter(explore(draw, x=("x", (0, 4, 1))), {"x": 2})
    assert drawn[-1].get_ylim() == (5, 0)


def test_a_function_that_gives_no_figure_is_told_so():
    assert "return fig" in problems(explore(lambda x=1: None, x=("x", (0, 2, 1))))[0]


def test_a_control_without_a_default_starts_at_its_beginning():
    calls = []

    def draw(bore, gas):
        calls.append((bore, gas))
        return figure()[0]

    page = explore(draw, bore=("Bore", (1, 9, 0.5)), gas=("Gas", ["3He", "4He"]))
    assert (calls[-1], len(pictures(page))) == ((1, "3He"), 1)


@pytest.mark.parametrize(
    ("draw", "span", "said"),
    [
        (lambda bare=1: None, (1, 9, 1), "no argument 'bore'. Did you mean 'bare'"),
        (lambda gas, bore=1: None, (1, 9, 1), "'gas' needs a default or a control"),
        (lambda bore=None: None, (1, 9, 1), "needs a number"),
        (lambda bore=3: None, [1, 2], "not among the choices"),
    ],
)
def test_controls_that_do_not_suit_the_function_are_named(draw, span, said):
    with pytest.raises(InputError, match=said):
        explore(draw, bore=("Bore", span))
