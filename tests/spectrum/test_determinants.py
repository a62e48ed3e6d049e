"""The determinants that judge the campaigns, against the tables and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from determinants import MARGIN, Determinant, Matter, Stack
from tables import roots

ALUMINIUM, STEEL = Matter(2700, 6320, 3130), Matter(7870, 5890, 3240)
POLYETHYLENE, BITUMEN = Matter(940, 2510, 1170), Matter(1500, 1860, 750)
WATER, GEL = Matter(1000, 1480), Matter(1000, 1500, 5)


def plate(matter, thickness=1e-3, below=None, above=None):
    return Stack(((matter, thickness),), below, above)


def pipe(loss=None, inside=None, outside=None):
    coating = ((replace(BITUMEN, loss=loss), 3e-3),) if loss else ()
    return Stack(((STEEL, 7.112e-3), *coating), inside, outside, 77.0255e-3)


def viscous_plate(omega):
    loss = omega * np.array([500, 200]) / np.real(POLYETHYLENE.moduli)
    return plate(replace(POLYETHYLENE, loss=tuple(loss)), 5e-3)


# Each table's guide, and its bound on Im k.
TABLES = {
    "a_aluminium_plate": (plate(ALUMINIUM), 12000),
    "b_polyethylene_plate": (plate(replace(POLYETHYLENE, loss=(0.1, 0.2)), 5e-3), 1500),
    "b_polyethylene_plate_kelvin_voigt": (viscous_plate, 1500),
    "c_coated_pipe": (pipe((0.06 / np.pi, 0.24 / np.pi)), 100),
    "c_coated_pipe_heavy_loss": (pipe((0.086, 0.36)), 100),
    "d_steel_plate_water_both_sides": (plate(STEEL, below=WATER, above=WATER), 500),
    "d_steel_plate_water_one_side": (plate(STEEL, above=WATER), 500),
    "e_water_filled_pipe": (pipe(inside=WATER), 1e-6),
    "e_water_filled_pipe_immersed": (pipe(inside=WATER, outside=WATER), 10),
    "f_bar_in_grout": (
        Stack(((Matter(7932, 5960, 3260), 0.01),), None, Matter(1600, 2810, 1700), 0),
        80,
    ),
    "g_layer_on_half_space": (plate(Matter(1150, 2700, 1330), below=ALUMINIUM), 1e-6),
}
FAMILIES = {"S": "Lamb", "A": "Lamb", "Rayleigh": "Lamb", "SHS": "SH", "SHA": "SH", "Love": "SH"}
FAMILIES |= {"Lamb": "Lamb", "L0": "L", "T0": "T", "F1": "F(1)"}


def assert_same_roots(ours, expected, within):
    assert len(ours) == len(expected), (ours, expected)
    assert all(np.abs(ours / k - 1).min() < within for k in expected), (ours, expected)


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize(
    "part",
    [slice(2, 3), pytest.param(slice(None), marks=pytest.mark.campaign)],
    ids=["sample", "whole"],
)
def test_the_zeros_are_those_of_the_table(name, part):
    (stack, bound), table = TABLES[name], roots(name)
    families = {FAMILIES[family] for rows in table.values() for family, _ in rows}
    for frequency in list(table)[part]:
        omega = 2 * np.pi * frequency
        for family in families:
            exact = Determinant(stack(omega) if callable(stack) else stack, family, omega)
            expected = [
                k
                for theirs, k in table[frequency]
                if FAMILIES[theirs] == family
                and all(abs(k.real / edge.real - 1) > MARGIN for edge in exact.edges)
            ]
            assert_same_roots(exact.zeros(bound), expected, 1e-10)


@pytest.mark.parametrize("matter", [STEEL, GEL], ids=["steel", "gel"])
@pytest.mark.parametrize("radius", [None, 0], ids=["plate", "rod"])
def test_long_flexural_waves_keep_their_digits(matter, radius):
    k, h, ratio = 0.1, 1e-3, (matter.ct / matter.cl) ** 2
    stiffness = (1 - ratio) / 3 if radius is None else (3 - 4 * ratio) / (1 - ratio) / 4
    omega = k**2 * h * matter.ct * np.sqrt(stiffness)
    stack = Stack(((matter, h),), radius=radius)
    zeros = Determinant(stack, "Lamb" if radius is None else "F(1)", omega).zeros(1)
    assert_same_roots(zeros[np.abs(zeros) > k / 2], [k, 1j * k], 1e-7)


@pytest.mark.parametrize("radius", [0, 1e-3, 1])
def test_long_torsional_waves_keep_their_digits(radius):
    zeros = Determinant(Stack(((GEL, 1e-3),), radius=radius), "T", 1e-3).zeros(100)
    assert_same_roots(zeros, [1e-3 / GEL.ct], 1e-11)


@pytest.mark.parametrize("family", ["L", "T", "F(1)", "F(4)"])
def test_a_core_is_a_layer_and_a_layer_may_be_cut_in_two(family):
    omega, soft = 2 * np.pi * 4e3, replace(GEL, loss=(1e-5, 0.01))
    whole = Stack(((soft, 1e-3), (STEEL, 1e-5)), None, WATER, 0)
    cut = Stack(((soft, 6e-4), (STEEL, 3e-6), (STEEL, 7e-6)), soft, WATER, 4e-4)
    ours, expected = (Determinant(stack, family, 3 * omega).zeros(500) for stack in (cut, whole))
    assert len(expected) > 1
    assert_same_roots(ours, expected, 1e-9)


def test_twin_surface_waves_are_both_found():
    exact = Determinant(plate(STEEL, 0.02), "Lamb", 2 * np.pi * 2e6)
    first, second, third = exact.zeros(1)[:3].real
    assert first == pytest.approx(second, rel=1e-8) and third < exact.omega / STEEL.ct < second


def test_polishing_tells_a_root_from_another_sheet_and_from_a_bulk_wave():
    exact = Determinant(plate(STEEL, below=WATER, above=WATER), "Lamb", 2 * np.pi * 50e3)
    for _, k in roots("d_steel_plate_water_both_sides")[50e3]:
        assert exact.polished(k * (1 + 1e-6)) == pytest.approx(k, rel=1e-10)
    for k in (343.787701 + 85.586044j, *STEEL.bulk(exact.omega)):
        assert exact.polished(k) != pytest.approx(k, rel=1e-3)
