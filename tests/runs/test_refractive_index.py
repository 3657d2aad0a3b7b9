import shutil

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx
from support import append, edit

import itslab
from itslab.thermometers import refractive_index_temperature
from itslab.uncertainty import monte_carlo


def ratio(p, t, kappa=0.0):
    """From CoolProp's equation of state, which shares only its estimate of C with itslab."""
    x = (0.51725408e-6 - 7.9213e-12) * PropsSI("Dmolar", "T", t, "P", p, "Helium")
    return np.sqrt((1 + 2 * x) / (1 - x)) * (1 - kappa * p)


@pytest.mark.parametrize("p", [3e4, 9e4])
@pytest.mark.parametrize("t", [5.0, 8.0, 13.8, 26.0])
def test_against_another_equation_of_state(p, t):
    found = refractive_index_temperature(
        ratio(p, t, 3e-12), p, ratio(p, 24.5561, 2e-12), p, 24.5561, compressibility=(3e-12, 2e-12)
    )
    # That equation's B is up to 0.3 cm³/mol off, which is worth p·δB/R; and it has higher virials.
    assert found.value == approx(t, abs=np.hypot(p * 0.3e-6 / 8.314, found.u))


def test_outside_its_range():
    with pytest.raises(itslab.OutOfRangeError, match="5 K to 26 K"):
        refractive_index_temperature(ratio(6e4, 40), 6e4, ratio(6e4, 24.5), 6e4, 24.5)


def test_the_example_and_a_users_own_virials(tmp_path):
    shutil.copytree(itslab.example("refractive-index").parent, tmp_path, dirs_exist_ok=True)
    result = itslab.reduce(tmp_path)
    assert list(result.points["T_K"]) == approx([24.5559, 26, 20, 16, 12, 10, 8, 6, 5], abs=3e-5)
    # Guide 1, Table 1: T − T90 is −0.23(20) mK at neon. The run file rounds to 0.1 mK.
    assert result.points["T_K"][0] == approx(24.5561 - 0.23e-3, abs=5e-5)
    assert result.budget("5 K").rows[1].name == "Third virial"
    assert result.budget("Ne").u == approx(2e-4, rel=1e-4)
    assert monte_carlo(result.uncertain("8 K"), 1500).u == approx(result.budget("8 K").u, rel=0.06)
    rows = [
        f"{t},{1e6 * PropsSI('Bvirial', 'T', t, 'Dmolar', 1e-6, 'Helium')},0.001,500,1"
        for t in np.geomspace(4, 30, 20)
    ]
    (tmp_path / "v.csv").write_text(
        "\n".join(["T (K),B (cm3/mol),uB (cm3/mol),C (cm6/mol2),uC (cm6/mol2)", *rows, ""])
    )
    append(
        tmp_path / "run.toml",
        '[helium.virials]\nfile = "v.csv"\ntemperature = "T"\nb = "B"\nu_b = "uB"\nc = "C"\nu_c '
        '= "uC"',
    )
    own = itslab.reduce(tmp_path)
    assert own.budget("5 K").u < 1e-4 < abs(own.budget("5 K").value - 5)
    edit(tmp_path / "run.toml", 'point = "Ne"', 'point = "Neon"')
    with pytest.raises(itslab.InputError, match="no point 'Neon'"):
        itslab.reduce(tmp_path)
