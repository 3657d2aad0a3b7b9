"""An error about keys that belong together names the key at which it is put right."""

import pytest

import itslab
from itslab.toml_file import problems_in


@pytest.mark.parametrize(
    ("example", "changes", "key"),
    [
        ("helium-3", {"gravity": None}, "gravity"),
        ("refractive-index", {"gravity": None}, "gravity"),
        ("helium-3", {"readings.pressure": None}, "readings.pressure"),
        ("helium-3", {"sample.dew_to_boiling": "1 Pa"}, "sample.dew_to_boiling"),
        ("helium-3", {"points.count": 5}, "points.count"),
        ("melting-curve", {"feature": None, "capillary": None, "head": None}, "feature"),
        ("zinc", {"cell.isotopes": "natural"}, "cell.isotopes"),
    ],
)
def test_the_error_carries_its_key(example, changes, key):
    run = itslab.Run(itslab.example(example))
    for place, value in changes.items():
        if value is not None:
            run[place] = value
        elif place in run:
            del run[place]
    with pytest.raises(itslab.InputError, match=key) as caught:
        run.reduce()
    assert [".".join(found) for found, _ in problems_in(caught.value)] == [key]
