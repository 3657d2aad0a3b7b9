"""A figure that is shown alone says what it is of."""

import pytest

import itslab


@pytest.mark.parametrize(
    ("example", "figure", "title"),
    [
        ("zinc", None, "Zn freezing point (freeze)"),
        ("water", None, "H2O triple point (steady)"),
        ("water", "plateau", "Resistance at point H2O"),
    ],
)
def test_a_fixed_points_figure_names_it(example, figure, title):
    ax = itslab.reduce(itslab.example(example)).plot(figure).axes[0]
    assert title in (ax.get_title("left"), ax.get_title())
