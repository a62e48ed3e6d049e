"""Sums of modes, against solves in the wavenumber domain and against the lossless signal."""

import numpy as np
import pytest
from lossy import ALUMINIUM, DECIBELS, POLYETHYLENE, plate

import skfem_safe as safe

ETA, FREQUENCY, THICKNESS = 0.1, 1.2e6, 1e-3
TOP, BOTTOM = safe.PointForce("top", "z"), safe.PointForce("bottom", "x")
FIBRES = safe.Material.named("T800/913").rotated(30)


def by_wavenumbers(material, distances):
    """The inverse Fourier transform of Q(k)⁻¹ f, which needs no mode."""
    operators = safe.Plate(
        safe.Layer(material, THICKNESS), elements_per_layer=2, order=6
    ).operators(f_max=FREQUENCY)
    k1, k2, k3, mass = (
        m.toarray() for m in (operators.K1, operators.K2, operators.K3, operators.M)
    )
    heights, k = operators.basis.doflocs[0], np.linspace(-60e3, 60e3, 4001)[:, None, None]
    force = np.zeros((len(heights), 1))
    force[heights.argmax() + 2] = 1
    matrices = (1 - 1j * ETA) * (k1 + 1j * k * k2 + k**2 * k3) - (2 * np.pi * FREQUENCY) ** 2 * mass
    u, k = np.linalg.solve(matrices, force)[:, heights.argmin(), 0], k.ravel()
    u *= np.exp(-((k / 45e3) ** 8))
    return np.exp(1j * np.outer(distances, k)) @ u * (k[1] - k[0]) / (2 * np.pi)


@pytest.mark.parametrize("material", [ALUMINIUM, FIBRES], ids=["isotropic", "monoclinic"])
def test_the_near_field_of_a_force(material):
    guide, distances = plate(material.damped(loss_factor=ETA)), [0.5e-3, 1e-3, 4e-3]
    span = {"f_min": 0.99 * FREQUENCY, "f_max": 1.01 * FREQUENCY}
    waves = safe.spectrum(guide, **span, max_attenuation=14e3 * DECIBELS, accuracy=1e-3)
    ours = [waves.response(TOP, FREQUENCY, x, receiver=BOTTOM) for x in distances]
    assert ours == pytest.approx(by_wavenumbers(material, distances), rel=1e-2)


def test_a_sum_solves_for_the_evanescent_roots_that_its_distance_needs():
    waves = safe.spectrum(plate(ALUMINIUM.damped(loss_factor=ETA)), f_max=1.01 * FREQUENCY)
    ours = [waves.response(TOP, FREQUENCY, x, receiver=BOTTOM) for x in (0.5e-3, 1e-3)]
    assert ours == pytest.approx(by_wavenumbers(ALUMINIUM, [0.5e-3, 1e-3]), rel=1e-2)


def test_a_signal_holds_the_waves_past_the_bound():
    guide, burst = plate(POLYETHYLENE.damped(loss_factor=0.1), 5e-3), safe.tone_burst(1e5, 5)
    low, high = (
        safe.spectrum(guide, f_max=3e5, max_attenuation=bound).signal(
            TOP, burst, 0.05, duration=2e-4
        )
        for bound in (30, 3000)
    )
    assert np.abs(low.total - high.total).max() < 2e-3 * np.abs(high.total).max()


def test_a_stored_section_solves_for_further_roots_too(tmp_path):
    bar = safe.Section(safe.shapes.rectangle(4e-3, 2e-3), ALUMINIUM.damped(loss_factor=0.02))
    span, source = (
        {"f_min": 1.9e5, "f_max": 2e5, "accuracy": 1e-2},
        safe.PointForce((1e-3, 5e-4), "z"),
    )
    safe.spectrum(bar, **span, max_attenuation=100).save(tmp_path / "bar.h5")
    ours = safe.load(tmp_path / "bar.h5").response(source, 2e5, 4e-3)
    expected = safe.spectrum(bar, **span, max_attenuation=2500 * DECIBELS).response(
        source, 2e5, 4e-3
    )
    assert ours == pytest.approx(expected, rel=1e-2)


@pytest.mark.parametrize(
    "guide", [plate(ALUMINIUM), safe.Cylinder(safe.Layer(ALUMINIUM, 1e-3))], ids=["plate", "rod"]
)
def test_without_loss_the_signal_and_excitability_are_those_of_dispersion(guide):
    source, burst = safe.PointForce(), safe.tone_burst(2e5, 5)
    curves, waves = safe.dispersion(guide, f_max=6e5), safe.spectrum(guide, f_max=6e5)
    for mode in curves.at(frequency=2e5):
        ours = waves[mode.label].at(frequency=2e5)[0].excitability(source)
        assert ours == pytest.approx(mode.excitability(source), rel=1e-5, abs=1e-20)
    expected, ours = (r.signal(source, burst, 0.1, duration=1.5e-4) for r in (curves, waves))
    values = np.interp(expected.time, ours.time, ours.total)
    assert np.abs(values - expected.total).max() < 0.01 * np.abs(values).max()


def test_damping_shrinks_a_pulse_as_its_attenuation_says():
    source, burst = safe.PointForce(direction="y"), safe.tone_burst(2e5, 10)
    waves = safe.spectrum(plate(ALUMINIUM.damped(loss_factor=0.01)), f_max=5e5)
    near, far = (
        np.linalg.norm(waves.signal(source, burst, x, modes="SH0").total) for x in (0.1, 0.4)
    )
    loss = 0.3 * waves["SH0"].at(frequency=2e5)[0].attenuation()
    assert 20 * np.log10(near / far) == pytest.approx(loss, rel=0.02)
