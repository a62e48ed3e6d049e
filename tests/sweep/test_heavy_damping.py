"""`dispersion` gives no lossless curves, unasked, for a guide whose losses change them."""

import numpy as np
import pytest
from guides import ALUMINIUM, CFRP, STEEL

import skfem_safe as safe
from skfem_safe.sweep import job

L = safe.Layer
RUBBER_LINED = safe.Plate([L("steel", 5e-3), L("rubber", 3e-3)])
HEAVY = STEEL.damped(loss_factor=0.25)
CURE = r"more than 1%.*spectrum\(\).*guide\.lossless\(\)"


def coated(thickness):
    coat = safe.Material.named("epoxy").damped(loss_factor=0.3)
    return safe.Plate([L(ALUMINIUM, 1e-3), L(coat, thickness)])


def bitumen_pipe(orders):
    return safe.Cylinder([L("steel", 7.1e-3), L("bitumen", 3e-3)], 0.077, orders)


def test_a_rubber_lining_is_refused_before_any_curve_is_tracked(monkeypatch):
    (shear,) = safe.dispersion(RUBBER_LINED.lossless(), f_max=30e3)["SH0"].at(frequency=8e3)
    assert shear.phase_velocity == pytest.approx(2450, rel=1e-3)
    monkeypatch.delattr(job, "follow")
    with pytest.raises(safe.InputError, match=CURE):
        safe.dispersion(RUBBER_LINED, f_max=30e3)


@pytest.mark.parametrize(
    ("guide", "sweep"),
    [
        (RUBBER_LINED, {"k_max": 200, "modes": 6}),
        (RUBBER_LINED, {"f_max": 30e3, "solver": "direct"}),
        (RUBBER_LINED.operators(f_max=30e3), {"f_max": 30e3}),
        (coated(5e-4), {"f_max": 2e6}),
        (bitumen_pipe(0), {"f_max": 130e3}),
        (safe.Section(safe.shapes.rectangle(0.02, 0.01), HEAVY), {"f_max": 2e4}),
    ],
)
def test_every_kind_of_guide_and_sweep_is_judged(guide, sweep):
    with pytest.raises(safe.InputError, match=CURE):
        safe.dispersion(guide, **sweep)


@pytest.mark.parametrize("bare", [False, True])
def test_the_line_is_drawn_at_one_percent(bare):
    """A uniform loss factor η raises the speed of SH0 and S0 by about 3η²/8."""

    def solve(eta):
        guide = safe.Plate(L(STEEL.damped(loss_factor=eta), 1e-3))
        if bare:
            given = guide.operators(f_max=5e4)
            stiffness = given.K1, given.K2, given.K3
            loss = [*(eta * matrix for matrix in stiffness), 0 * given.M]
            guide = safe.Operators(*stiffness, given.M, loss=loss)
        return safe.dispersion(guide, f_max=5e4)

    changes = [1 / ((1 - 1j * eta) ** -0.5).real - 1 for eta in (0.155, 0.175)]
    assert changes[0] < 0.01 < changes[1]
    assert len(solve(0.155)) == 3
    with pytest.raises(safe.InputError, match=CURE):
        solve(0.175)


@pytest.mark.parametrize(
    ("guide", "f_max"),
    [
        (coated(2e-5), 4e6),
        (RUBBER_LINED, 1e3),
        (bitumen_pipe((0, 1, 2)), 40e3),
        (safe.Plate(L(ALUMINIUM.damped(loss_factor=0.02), 1e-3)), 8e6),
        (safe.Plate(safe.layup(CFRP.damped(loss_factor=0.02), "[0/90/45/-45]s", 5e-4), 20), 8e5),
    ],
)
def test_losses_that_change_only_cut_offs_and_veerings_are_solved(guide, f_max):
    curves, frequency = safe.dispersion(guide, f_max=f_max), 0.61 * f_max
    modes = [m for m in curves.at(frequency=frequency) if m.group_velocity > m.phase_velocity / 4]
    bound = 1.5 * max(mode.attenuation() for mode in modes)
    exact = np.array([wave.k for wave in safe.modes_at(guide, frequency, max_attenuation=bound)])
    for mode in modes:
        wave = exact[np.abs(exact - mode.k - 1j * mode.attenuation() / 8.6859).argmin()]
        assert mode.k == pytest.approx(wave.real, rel=0.01)
        assert mode.attenuation() == pytest.approx(8.6859 * wave.imag, rel=1e-3)


def test_a_polar_diagram_is_judged_too():
    with pytest.raises(safe.InputError, match=CURE):
        safe.polar(RUBBER_LINED, 8e3)
    assert safe.polar(RUBBER_LINED.lossless(), 2e3).labels
