"""A [materials.NAME] table builds what the same values build in Python."""

import tomllib

import numpy as np
import pytest

from skfem_safe import Fluid, InputError, Material, units
from skfem_safe.jobs.case.materials import Materials, MaterialTable
from skfem_safe.jobs.case.quantities import quantity

SPEEDS = 'cl = "1860 m/s"\nct = "750 m/s"\nrho = "1500 kg/m3"\n'
STEEL, WATER = 'library = "steel"\n', 'library = "water"\n'
BITUMEN = {"cl": 1860, "ct": 750, "rho": 1500}
steel = Material.named("steel")


def build(text):
    return MaterialTable.read(tomllib.loads(text)).build("mine")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('c = "1.48 km/s"\nrho = "1 g/cc"', Fluid(c=1480, rho=1000)),
        (WATER + 'viscosity = "4 cP"', Fluid.named("water").damped(viscosity=4e-3)),
        (WATER + 'attenuation = "0.217 dB/m"\nfrequency = "1 MHz"', Fluid.named("lossy water")),
        (
            SPEEDS + "nepers_per_wavelength = [0.06, 0.24]\nmeasured = false",
            Material.named("bitumen"),
        ),
        (
            SPEEDS + "nepers_per_wavelength = [0.06, 0.24]",
            Material.from_speeds(**BITUMEN, nepers_per_wavelength=(0.06, 0.24)),
        ),
        (
            SPEEDS + "nepers_per_wavelength = [0.06, 0.24]\nmeasured = true",
            Material.from_speeds(**BITUMEN, nepers_per_wavelength=(0.06, 0.24)),
        ),
        (
            SPEEDS + 'attenuation = ["1 dB/cm", "2 dB/mm"]\nfrequency = "1 MHz"\nexponent = 1.5',
            Material.from_speeds(**BITUMEN, attenuation=(100, 2e3), frequency=1e6, exponent=1.5),
        ),
        (STEEL + 'loss_factor = ["1 %", 0.02]', steel.damped(loss_factor=(0.01, 0.02))),
        (STEEL + 'viscosity = ["5 kPa s", "200 Pa·s"]', steel.damped(viscosity=(5e3, 200))),
        (
            STEEL + 'viscosity = { unit = "Pa s", eta11 = 7 }',
            steel.damped(viscosity=np.diag([7, 0, 0, 0, 0, 0])),
        ),
        (
            'library = "ＬｉNbO3"\neuler = [10, "38°", 5]',
            Material.named("lithium niobate").cut(10, 38, 5),
        ),
        (
            'E = "3 GPa"\nnu = 0.3\nrho = "1780 kg/m3"\nrelative_permittivity = [8, 8, 4]\n'
            'e = { unit = "C/m²", e11 = 2, e22 = 2, e33 = 2 }',
            Material.isotropic(E=3e9, nu=0.3, rho=1780).piezoelectric(
                e=2 * np.eye(3, 6), permittivity=8.8541878128e-12 * np.array([8, 8, 4])
            ),
        ),
        (
            'compliance = { unit = "pm²/N", S11=9, S22 = 9, S33 = 9, S44 = 9, S55 = 9, S66 = 9 }\n'
            'rho = "7500 kg/m3"\npermittivity = "9 nF/m"\nd = { d15 = "50 pC/N" }',
            Material.from_compliance(9e-12 * np.eye(6), 7500).piezoelectric(
                d=np.outer([5e-11, 0, 0], np.eye(6)[4]), permittivity=9e-9
            ),
        ),
        ('e = "3 GPa"\nnu = 0.3\nrho = "1780 kg/m3"', Material.isotropic(E=3e9, nu=0.3, rho=1780)),
    ],
)
def test_a_table_is_the_same_as_python(text, expected):
    found = build(text)
    assert found == expected and type(found) is type(expected) and found.name == "mine"


def test_a_table_of_loss_factors_is_joined_by_lines_and_held_beyond():
    material = build(STEEL + 'loss_factor = [["0.3 MHz", 0.03, "5 %"], ["100 kHz", 0.01]]')
    for frequency, factors in ((1, [0.01, 0.01]), (2e5, [0.02, 0.03]), (1e7, [0.03, 0.05])):
        moduli = material.at(frequency)["stiffness"].diagonal()[[0, 3]]
        np.testing.assert_allclose(-moduli.imag / moduli.real, factors, rtol=1e-12)


def test_a_library_fluid_is_found_by_name():
    assert Materials({})("Sea Water") == Fluid.named("sea water")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('c = "1480 m/s"', "rho is missing"),
        (WATER + 'stress = { xx = "1 MPa" }', "fluid takes no stress"),
        (STEEL + "loss_factor = 0.1\nmeasured = true", "measured goes with"),
        (SPEEDS + "attenuation = [100, 200]", "no unit"),
        (SPEEDS + 'attenuation = ["1 dB/m", "2 dB/m"]', "Give the frequency"),
        (STEEL + "loss_factor = [[100, 0.1], [200, 0.2]]", "row 1: 100 has no unit"),
        (STEEL + 'loss_factor = [["1 kHz", 0.1], ["1000 Hz", 0.2]]', "same frequency"),
        (STEEL + 'loss_factor = [["1 kHz", 0.1], ["2 kHz", -0.2]]', "zero or more"),
        (STEEL + 'e = { e33 = "1 C/m2" }', "exactly one of permittivity"),
        (STEEL + 'e = { e33 = "1 pC/N" }\nrelative_permittivity = 9', "not a charge per area"),
        (STEEL + 'e = { e33 = "1 C/m2" }\npermittivity = 1700', "no unit"),
        (STEEL + 'e = { e33 = "1 C/m2" }\nrelative_permittivity = { eps33 = 9 }', "definite"),
        (STEEL + "euler = [0, 38]", "three angles"),
    ],
)
def test_a_bad_table_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        build(text)


@pytest.mark.parametrize(
    ("typed", "kind", "value"),
    [
        ("1 Np/m", units.ATTENUATION, 8.685889638),
        ("2 db per cm", units.ATTENUATION, 200),
        ("3 dB mm⁻¹", units.ATTENUATION, 3000),
        ("1 mPa.s", units.VISCOSITY, 1e-3),
        ("1 MPa s", units.VISCOSITY, 1e6),
        ("2 1/GPa", units.COMPLIANCE, 2e-9),
        ("5 pm/V", units.CHARGE_PER_FORCE, 5e-12),
        ("4 C m^-2", units.CHARGE_PER_AREA, 4),
    ],
)
def test_the_units_of_losses_and_of_charge(typed, kind, value):
    assert quantity(typed, kind) == pytest.approx(value, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("typed", "kind"),
    [("1 /m", units.ATTENUATION), ("1 dB/cm/MHz", units.ATTENUATION), ("1 mpa s", units.VISCOSITY)],
)
def test_those_that_could_mean_two_things_are_refused(typed, kind):
    with pytest.raises(InputError, match="Use a unit such as"):
        quantity(typed, kind)
