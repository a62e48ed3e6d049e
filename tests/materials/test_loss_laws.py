import pickle

import numpy as np
import pytest
from scipy.interpolate import interp1d

import skfem_safe as safe
from skfem_safe import Fluid, InputError, Material
from skfem_safe.jobs.study.fingerprint import fingerprint

DECIBELS = 20 / np.log(10)
SPEEDS = {"cl": 2510, "ct": 1170, "rho": 940}
POLYMER, PLY = Material.from_speeds(**SPEEDS), Material.named("M21/T800")
MODULI = 940 * np.array([2510, 1170]) ** 2
WATER = Fluid(c=1480, rho=1000)


def moduli(material, frequency):
    return material.at(frequency)["stiffness"].diagonal()[[0, 3]]


def wavenumbers(substance, frequency):
    if isinstance(substance, Fluid):
        compliance = substance.at(frequency)["compressibility"]
    else:
        compliance = 1 / moduli(substance, frequency)
    return 2 * np.pi * frequency * np.sqrt(substance.rho * compliance)


@pytest.mark.parametrize(
    ("quoted", "loss"),
    [
        ({"loss_factor": (0.1, 0.2)}, MODULI * [0.1, 0.2]),
        ({"loss_factor": 0.1, "frequency": 1e5, "exponent": 0.5}, MODULI * 0.2),
        (
            {"nepers_per_wavelength": (1, 2), "frequency": 2e5, "exponent": 1},
            MODULI * [2, 4] / np.pi,
        ),
        ({"viscosity": (500, 200)}, 8e5 * np.pi * np.array([500, 200])),
        ({"viscosity": 300}, 8e5 * np.pi * 300),
        ({"viscosity": np.diag([5, 5, 5, 2, 2, 2])}, 8e5 * np.pi * np.array([5, 2])),
        ({"loss_factor": lambda f: (0.1, (f / 1e7) ** 0.5)}, MODULI * [0.1, 0.2]),
        ({"loss_factor": lambda f: 0.3 if f >= 4e5 else 0}, MODULI * 0.3),
        ({"loss_factor": interp1d([1e5, 4e5], [0.1, 0.2])}, MODULI * 0.2),
    ],
)
def test_the_moduli_at_400_khz(quoted, loss):
    found = moduli(POLYMER.damped(**quoted), 4e5)
    np.testing.assert_allclose(found.real, MODULI, rtol=1e-14)
    np.testing.assert_allclose(-found.imag, loss, rtol=3e-7)


def test_a_narrow_peak_of_a_function_is_followed():
    def peak(f):
        return 0.2 / (1 + ((f - 123e3) / 100) ** 2)

    material = POLYMER.damped(loss_factor=peak)
    for f in np.random.default_rng(0).normal(123e3, 300, 50):
        assert -moduli(material, f).imag / MODULI == pytest.approx(peak(f), rel=1e-6)


@pytest.mark.parametrize("exponent", [None, 0.7, 2])
def test_measured_speeds_and_attenuations_come_back(exponent):
    quoted = {"attenuation": (400, 3000), "frequency": 3e5, "exponent": exponent}
    k = wavenumbers(Material.from_speeds(**SPEEDS, **quoted), 3e5)
    np.testing.assert_allclose(6e5 * np.pi / k.real, [2510, 1170], rtol=1e-13)
    np.testing.assert_allclose(DECIBELS * k.imag, [400, 3000], rtol=1e-13)
    damped = POLYMER.damped(**quoted)
    np.testing.assert_allclose(DECIBELS * wavenumbers(damped, 3e5).imag, [400, 3000], rtol=1e-13)
    assert (damped.stiffness == POLYMER.stiffness).all()


def test_measured_nepers_come_back_at_every_frequency():
    material = Material.from_speeds(**SPEEDS, nepers_per_wavelength=(0.3, 1.1))
    for f in (10, 1e7):
        k = wavenumbers(material, f)
        np.testing.assert_allclose(2 * np.pi * f / k.real, [2510, 1170], rtol=1e-13)
        np.testing.assert_allclose(2 * np.pi * k.imag / k.real, [0.3, 1.1], rtol=1e-13)


@pytest.mark.parametrize(
    ("quoted", "nepers"),
    [
        ({"attenuation": 0.2, "frequency": 1e6}, 0.8 / DECIBELS),
        ({"attenuation": 0.2, "frequency": 1e6, "exponent": 1}, 0.4 / DECIBELS),
        ({"nepers_per_wavelength": 1e-3}, 1e-3 * 2e6 / 1480),
        ({"loss_factor": lambda f: 1e-10 * f}, 2e-4 * np.pi * 2e6 / 1480),
        ({"viscosity": 4e-3}, 4e-3 * (4e6 * np.pi) ** 2 / (2 * 1000 * 1480**3)),  # Stokes
    ],
)
def test_sound_in_a_fluid_decays_at_2_mhz(quoted, nepers):
    fluid = WATER.damped(**quoted)
    assert wavenumbers(fluid, 2e6).imag == pytest.approx(nepers, rel=1e-6)
    assert fluid.c == 1480 and fluid.damped(loss_factor=0) == WATER


def test_functions_count_by_their_values():
    first, again, other = (
        POLYMER.damped(loss_factor=lambda f, edge=edge: 0.1 if f > edge else 0.05)
        for edge in (1e5, 1e5, 1.0001e5)
    )
    assert first == again == pickle.loads(pickle.dumps(first)) and hash(first) == hash(again)
    assert first != other
    powers = [POLYMER.damped(loss_factor=1e-9, frequency=1, exponent=n) for n in (0.5, 1)]
    plates = [safe.Plate(safe.Layer(m, 1e-3)) for m in (first, again, other, *powers)]
    prints = [fingerprint(plate, {"f_max": 1e5}) for plate in plates]
    assert prints[0] == prints[1] and len(set(prints)) == 4


@pytest.mark.parametrize(
    ("function", "cause"),
    [(lambda f: 0.1 - 1e-7 * f, "negative"), (interp1d([0, 1e6], [0.1, 0]), "no number")],
)
def test_a_function_is_refused_where_it_fails(function, cause):
    material = POLYMER.damped(loss_factor=function)
    assert -moduli(material, 5e5).imag / MODULI == pytest.approx(0.05)
    with pytest.raises(InputError, match=f"{cause}.* at 2e.06 Hz"):
        material.at(2e6)


@pytest.mark.parametrize(
    ("substance", "quoted", "cause"),
    [
        (POLYMER, {"loss_factor": (0.1, -0.1)}, "zero or more"),
        (POLYMER, {"loss_factor": lambda f: (0.1, -1e-9 * f)}, "negative"),
        (POLYMER, {"loss_factor": lambda f: 0.1j}, "real number"),
        (POLYMER, {"loss_factor": lambda: 0.1}, "no frequency.*TypeError"),
        (POLYMER, {"loss_factor": np.sqrt, "exponent": 1}, "Leave out"),
        (POLYMER, {"viscosity": np.sqrt}, "plain number"),
        (POLYMER, {"viscosity": -np.eye(6)}, "zero or more"),
        (POLYMER, {"loss_factor": 0.1, "exponent": 1}, "Give the frequency"),
        (POLYMER, {"loss_factor": 0.1, "frequency": 1e6}, "needs an exponent"),
        (POLYMER, {"loss_factor": 0.1, "frequency": 1e6, "exponent": 50}, "at most 3"),
        (POLYMER, {"attenuation": 10, "frequency": 1e6}, "two values"),
        (POLYMER, {"attenuation": (10, 20), "frequency": 1}, "Check the units"),
        (PLY, {"loss_factor": lambda f: (0.1, 0.2)}, "isotropic"),
        (WATER, {"loss_factor": (0.1, 0.2)}, "no shear"),
        (WATER, {"attenuation": -1, "frequency": 1e6}, "zero or more"),
        (WATER, {"attenuation": 1}, "Give the frequency"),
    ],
)
def test_bad_losses_are_named(substance, quoted, cause):
    with pytest.raises(InputError, match=cause):
        substance.damped(**quoted)


@pytest.mark.parametrize(
    "quoted", [{"viscosity": (9, 4)}, {"loss_factor": lambda f: (2e-3, 1e-5 * f**0.5)}]
)
def test_attenuation_takes_each_law_at_the_frequency_of_the_mode(quoted):
    material = POLYMER.damped(**quoted)
    curves = safe.dispersion(safe.Plate(safe.Layer(material, 5e-3)), f_max=2e5)
    for label, order, f in (("SH0", 0, 3e4), ("SH0", 0, 1.9e5), ("SH1", 1, 1.9e5)):
        exact = np.sqrt(wavenumbers(material, f)[1] ** 2 - (order * np.pi / 5e-3) ** 2)
        (mode,) = curves[label].at(frequency=f)
        assert mode.attenuation() == pytest.approx(DECIBELS * exact.imag, rel=1e-3)


def test_a_law_is_judged_over_the_range_of_the_sweep():
    material = POLYMER.damped(loss_factor=0.2, frequency=1e5, exponent=1)
    plate = safe.Plate(safe.Layer(material, 1e-3))
    assert safe.dispersion(plate, f_max=2e4)["SH0"].at(frequency=5e3)[0].attenuation() > 0
    with pytest.raises(InputError, match="change its speeds"):
        safe.dispersion(plate, f_max=1e5)
