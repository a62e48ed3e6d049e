"""Soft, wet, coated and buried plates and cylinders whose roots and names are easily lost.

Warnings are errors here, as in all tests, so each guide must also be solved with no doubt.
"""

import numpy as np
import pytest

import skfem_safe as safe

L, solid = safe.Layer, safe.Material.from_speeds
AIR = safe.Fluid(c=343, rho=1.2)
COATED = [L("steel", 7.1e-3), L("bitumen", 3e-3)]


def gel(ct):
    return solid(cl=1500, ct=ct, rho=1000)


def only(waves, label, frequency):
    (mode,) = waves[label].at(frequency=frequency)
    return mode


def speed_and_loss(mode):
    return mode.phase_velocity, mode.attenuation()


def travelling(modes):
    return {mode.label: mode for mode in modes if mode.k.imag < 0.5 * abs(mode.k.real)}


def veerings(result):
    found = (item for item in result.interactions if item.kind == "veering")
    return sorted(found, key=lambda item: item.frequency)


@pytest.mark.parametrize("f_max", [50, 100, 500, 5e3])
@pytest.mark.parametrize("plastic", ["lossy polyethylene", "polyethylene"])
def test_a_water_main_has_its_two_waves_in_any_range(plastic, f_max):
    main = safe.Cylinder(L(plastic, 0.011), 0.079, orders=0, inside="water")
    modes = travelling(safe.spectrum(main, f_max=f_max).at(frequency=50))
    assert sorted(modes) == ["L(0,1)", "L(0,2)", "T(0,1)"]
    speeds = [modes[label].phase_velocity for label in ("L(0,1)", "L(0,2)")]
    assert speeds == pytest.approx([443, 2040], rel=0.02)


@pytest.mark.parametrize(
    ("guide", "f_max", "labels"),
    [
        (safe.Plate(L("saturated sand", 1e-3)), 10e3, ["A0", "S0", "SH0"]),
        (safe.Cylinder(L("rubber", 1e-3), 5e-3, orders=0), 5e3, ["L(0,1)", "T(0,1)"]),
        (safe.Plate(L(gel(8), 1e-3)), 6e3, ["A0", "S0", "SH0"]),
    ],
    ids=["sand", "hose", "tissue"],
)
def test_soft_solids_have_no_false_roots(guide, f_max, labels):
    waves = safe.spectrum(guide, f_max=f_max)
    assert sorted(travelling(waves.at(frequency=f_max / 5))) == labels
    assert len(waves) < 10


def test_tissue_on_water_has_a_handful_of_branches():
    waves = safe.spectrum(safe.Plate(L(gel(8), 1e-3), below="water"), f_max=6e3)
    assert 3 <= len(waves) < 10
    assert only(waves, "SH0", 3e3).phase_velocity == pytest.approx(8, rel=1e-6)


def test_love_waves_of_gel_on_steel():
    waves = safe.spectrum(safe.Plate(L(gel(10), 1e-3), below="steel"), f_max=5e3)
    clamped = np.sqrt((2 * np.pi * 4e3 / 10) ** 2 - (np.pi / 2e-3) ** 2)
    assert only(waves, "Love0", 4e3).k == pytest.approx(clamped, rel=1e-4)


def test_a_water_layer_has_the_curves_of_dispersion():
    guide = safe.Plate([L("steel", 1e-3), L("water", 0.01)])
    ours = travelling(safe.spectrum(guide, f_max=100e3).at(frequency=50e3))
    theirs = safe.dispersion(guide, f_max=100e3).at(frequency=50e3)
    assert {n: m.k for n, m in ours.items()} == pytest.approx({m.label: m.k for m in theirs})


def test_air_on_the_dry_side_changes_no_name():
    wet, both = (
        safe.spectrum(safe.Plate(L("steel", 1e-3), below="water", above=above), f_max=2e6)
        for above in (None, "air")
    )
    assert speed_and_loss(only(both, "B0", 1e6)) == pytest.approx((2361, 257), rel=2e-3)
    for mode in wet.at(frequency=1e6):
        assert only(both, mode.label, 1e6).k == pytest.approx(mode.k, rel=1e-4)


def test_a_plate_wet_on_one_side_answers_to_its_names_in_vacuum(tmp_path):
    waves = safe.spectrum(safe.Plate(L("aluminium", 1e-3), above="water"), f_max=2e6)
    waves.save(tmp_path / "wet.h5")
    for result in (waves, safe.load(tmp_path / "wet.h5")):
        assert (result["A0"].label, result["S0"].label) == ("B0", "B1")
        assert result.aliases["B0"] == result["B0"].resembles == "A0"
        mode = only(result, "A0", 500e3)
        assert speed_and_loss(mode) == pytest.approx((1895, 1042), rel=1e-3)
        assert mode.resembles == "A0"


def test_what_is_derived_from_a_wet_plate_answers_to_those_names_too():
    waves = safe.spectrum(safe.Plate(L("brass", 2e-3), below="water"), f_max=8e5)
    signal = waves.signal(safe.PointForce(), safe.tone_burst(3e5, cycles=5), 0.1, modes=["A0"])
    assert signal["A0"].label == waves.attenuation()["a0"].label == "B0"
    with pytest.raises(safe.InputError, match="longer distance"):
        waves.response(safe.PointForce(), 3e5, 1e-7)


def test_air_on_one_side_does_not_tangle_the_modes_that_cross_in_vacuum():
    dry = safe.Plate(L("titanium", 2e-3))
    waves = safe.spectrum(safe.Plate(dry.layers, above="air"), f_max=3e6)
    for frequency in (2.52e6, 2.6992e6, 2.9e6):
        ours = {mode.resembles: mode.k for mode in waves.at(frequency=frequency)}
        exact = {mode.label: mode.k for mode in safe.modes_at(dry, frequency)}
        assert ours == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize(
    ("guide", "frequency", "ranges"),
    [
        (safe.Cylinder([L("steel", 4e-3), L("bitumen", 6e-3)], 0.05, 0), 90e3, (100e3, 120e3)),
        (safe.Cylinder(L("lossy nylon", 5e-3), orders=0, outside="water"), 100e3, (120e3, 250e3)),
        (safe.Plate(L("PMMA", 3e-3), above="water", below="water"), 315e3, (500e3, 700e3)),
    ],
    ids=["a curve that folds", "a soft rod", "a soft plate"],
)
def test_the_points_of_a_range_have_no_say_in_a_name(guide, frequency, ranges):
    found = (travelling(safe.spectrum(guide, f_max=f).at(frequency=frequency)) for f in ranges)
    short, long = ({label: mode.k for label, mode in modes.items()} for modes in found)
    assert short == pytest.approx(long, rel=1e-5)


@pytest.mark.parametrize("f_max", [150e3, 739e3])
def test_a_wave_that_the_water_splits_in_two_shifts_no_other_name(f_max):
    pipe = safe.Cylinder(L("titanium", 4.1e-3), 0.0123, orders=1, outside="water")
    waves = safe.spectrum(pipe, f_max=f_max)
    for label in ("F(1,1)", "F(1,2)", "F(1,3)"):
        assert only(waves, label, 140e3).resembles == label


def test_a_wave_that_leakage_starts_before_its_cut_off_is_the_next_of_its_family():
    sand = solid(cl=600, ct=200, rho=1700)
    waves = safe.spectrum(
        safe.Cylinder(COATED, 0.077, 0, outside=sand), f_max=30e3, f_min=5e3, max_attenuation=100
    )
    assert {only(waves, f"L(0,{n})", 25e3).resembles for n in (1, 2)} == {"L(0,1)", "L(0,2)"}


def test_a_mode_that_is_kept_past_the_bound_is_solved_at_each_of_its_points():
    rod = safe.Cylinder(L("lossy nylon", 5e-3), orders=0, outside="water")
    branch = safe.spectrum(rod, f_max=250e3)["L(0,1)"]
    for frequency, k in zip(branch.frequency[1::2], branch.k[1::2], strict=True):
        assert [mode.k for mode in branch.at(frequency=frequency)] == pytest.approx([k], rel=1e-6)


def test_a_plate_on_plastic_is_named_as_at_one_frequency():
    guide = safe.Plate(L("steel", 6e-3), above="lossy polyethylene")
    waves = safe.spectrum(guide, f_max=200e3)
    bending, stretching = (only(waves, label, 100e3) for label in ("B0", "B1"))
    assert (bending.resembles, stretching.resembles) == ("A0", "S0")
    alone = travelling(safe.modes_at(guide, 100e3))
    assert (alone["B0"].k, alone["B1"].k) == pytest.approx((bending.k, stretching.k), rel=1e-5)


@pytest.mark.parametrize("metal", ["aluminium", "steel"])
def test_a_wave_in_the_water_takes_no_name_of_the_rod(metal):
    waves = safe.spectrum(safe.Cylinder(L(metal, 5e-3), orders=2, outside="water"), f_max=600e3)
    mode = only(waves, "F(2,1)", 400e3)
    assert mode.phase_velocity > 3000
    if metal == "aluminium":
        assert speed_and_loss(mode) == pytest.approx((3171, 253), rel=2e-3)


@pytest.mark.parametrize(("f_max", "bound"), [(280e3, 20), (200e3, 20), (280e3, None)])
def test_a_wet_tube_is_named_alike_in_any_window(f_max, bound):
    tube = safe.Cylinder(L("copper", 1e-3), 0.01, orders=0, inside="water", outside="water")
    waves = safe.spectrum(tube, f_max=f_max, max_attenuation=bound)
    assert only(waves, "L(0,4)", 170e3).phase_velocity == pytest.approx(3967, rel=1e-3)


def test_a_wave_that_leaks_heavily_keeps_its_name():
    wall = L("lossy polyethylene", 0.01)
    main = safe.Cylinder(wall, 0.045, orders=0, inside="water", outside="soil")
    mode = only(safe.spectrum(main, f_max=2e3), "L(0,2)", 1e3)
    assert speed_and_loss(mode) == pytest.approx((1536, 29.1), rel=2e-3)


@pytest.mark.parametrize("f_max", [40e3, 60e3])
def test_a_coated_pipe_has_the_veerings_of_the_lossless_one(f_max):
    pipe = safe.Cylinder(COATED, 0.077, orders=0, inside="water")
    ours = veerings(safe.spectrum(pipe, f_max=f_max, max_attenuation=30))
    theirs = veerings(safe.dispersion(pipe.lossless(), f_max=f_max))
    ours, theirs = ([item for item in own if item.frequency < 40e3] for own in (ours, theirs))
    assert len(ours) == len(theirs) == 6
    for lossy, lossless in zip(ours, theirs, strict=True):
        assert {*lossy.labels} == {*lossless.labels}
        assert (lossy.frequency, lossy.gap) == pytest.approx(
            (lossless.frequency, lossless.gap), rel=0.02
        )


def test_a_laminate_with_little_loss_has_the_veerings_of_the_lossless_one():
    moduli = {"E1": 171e9, "E2": 11.47e9, "G12": 4.83e9, "nu12": 0.33, "nu23": 0.33}
    ply = safe.Material.transversely_isotropic(**moduli, rho=1600).damped(loss_factor=1e-4)
    guide = safe.Plate(safe.layup(ply, "[0/90/45/-45]2s", 0.25e-3))
    ours = veerings(safe.spectrum(guide, f_max=550e3))
    theirs = veerings(safe.dispersion(guide.lossless(), f_max=550e3))
    assert [{*item.labels} for item in ours] == [{*item.labels} for item in theirs] != []
    (first,) = (item for item in ours if {*item.labels} == {"S0", "S1"})
    assert first.gap == pytest.approx(2889, rel=1e-3)
    for name in ("frequency", "gap", "k", "coupling"):
        expected = [getattr(item, name) for item in theirs]
        assert [getattr(item, name) for item in ours] == pytest.approx(expected, rel=2e-3)


def test_a_root_beside_the_wavenumber_of_air_is_listed():
    moduli = {"E1": 109e9, "E2": 8.7e9, "G12": 4e9, "nu12": 0.3, "nu23": 0.4}
    ply = safe.Material.transversely_isotropic(**moduli, rho=1600).damped(loss_factor=0.00704)
    waves = safe.spectrum(safe.Plate(L(ply, 3.38e-3, 30), above=AIR), f_max=680e3)
    misses = [abs(mode.k - (64.45431 + 0.00036j)) for mode in waves.at(frequency=3518.28)]
    assert min(misses) < 2e-5


def test_straight_lines_hold_for_a_buried_pipe():
    wall = [L("steel", 8.18e-3), L("bitumen", 3e-3)]
    pipe = safe.Cylinder(wall, 0.10136, orders=(0, 2), inside="oil", outside="soil")
    branch = safe.spectrum(pipe, f_max=30e3, max_attenuation=40)["L(0,4)"]
    stretch = max(branch.stretches, key=lambda own: own.stop - own.start)
    points = branch.frequency[stretch]
    for n in np.flatnonzero((points[:-1] > 19e3) & (points[1:] < 23e3)):
        mode = branch.at(frequency=points[n : n + 2].mean())[0]
        exact = {"energy_velocity": mode.energy_velocity, "attenuation": mode.attenuation()}
        for name, value in exact.items():
            values = getattr(branch, name)
            assert abs(values[stretch][n : n + 2].mean() - value) < 5e-3 * np.abs(values).max()


def test_a_wall_in_two_layers_is_the_wall_in_one():
    two, one = (
        safe.spectrum(safe.Cylinder(wall, 0.07858, orders=0, outside="water"), f_max=998)
        for wall in ([L("epoxy", 5.62e-3), L("epoxy", 1.29e-3)], L("epoxy", 6.91e-3))
    )
    assert len(two) == 3
    assert {m.label: m.k for m in two.at(frequency=500)} == pytest.approx(
        {m.label: m.k for m in one.at(frequency=500)}, rel=1e-5
    )


WOOD = safe.Material.transversely_isotropic(
    E1=14e9, E2=1e9, G12=0.9e9, nu12=0.4, nu23=0.35, rho=600
)
DUCT = L(solid(cl=2070, ct=972, rho=1360).damped(viscosity=(178, 77.7)), 1.87e-3)
BURIED = {
    "between solids": (
        safe.Plate(
            L(solid(cl=4850, ct=2585, rho=2230), 4e-3),
            below=solid(cl=1080, ct=440, rho=1100),
            above=solid(cl=3520, ct=1760, rho=4200),
        ),
        2.01e6,
        7500,
    ),
    "pole": (safe.Cylinder(L(WOOD, 0.1), orders=1, outside="soil"), 12e3, 150),
    "duct": (
        safe.Cylinder(
            DUCT,
            3.05e-3,
            orders=1,
            inside=safe.Fluid(c=1740, rho=870),
            outside=solid(cl=3040, ct=1750, rho=1900),
        ),
        20.5e3,
        None,
    ),
}


@pytest.mark.campaign_except("pole", "duct")
@pytest.mark.parametrize("name", BURIED)
def test_a_buried_guide_has_a_branch_for_each_root_and_no_more(name):
    guide, f_max, bound = BURIED[name]
    waves = safe.spectrum(guide, f_max=f_max, max_attenuation=bound)
    assert waves.diagnostics.complete
    assert name != "duct" or len(waves) < 8
    for frequency in f_max * np.array([0.21, 0.597, 0.9]):
        alone = safe.modes_at(guide, frequency, max_attenuation=waves.max_attenuation)
        swept = [
            m for m in waves.at(frequency=frequency) if m.attenuation() < waves.max_attenuation
        ]
        assert np.sort_complex([m.k for m in swept]) == pytest.approx(
            np.sort_complex([m.k for m in alone]), rel=1e-4
        )


def test_a_mode_from_0_hz_is_kept_past_the_usual_bound():
    waves = safe.spectrum(safe.Cylinder(COATED, 0.077, orders=0), f_max=130e3)
    assert only(waves, "T(0,1)", 60e3).attenuation() > waves.max_attenuation
    response = waves.response(safe.Ring("inner", "theta"), 60e3, 0.2)
    assert abs(response) == pytest.approx(5.99e-13, rel=2e-3)


def test_thick_plastic_has_its_fundamental_modes():
    waves = safe.spectrum(safe.Plate(L("lossy polyethylene", 0.02)), f_max=300e3)
    for label in ("A0", "S0", "SH0"):
        assert only(waves, label, 290e3).attenuation() == pytest.approx(300, rel=0.15)
    response = waves.response(safe.PointForce("top", "z"), 290e3, 0.1)
    assert abs(response) == pytest.approx(3.43e-12, rel=2e-3)


def test_a_branch_says_where_it_has_left_the_bound():
    pipe = safe.Cylinder(COATED, 0.077, orders=0)
    twist = safe.spectrum(pipe, f_max=130e3, max_attenuation=30)["T(0,1)"]
    with pytest.raises(safe.InputError, match="max_attenuation"):
        twist.at(frequency=60e3)


def test_a_lined_plate_is_not_solved_as_if_it_had_no_loss():
    guide = safe.Plate([L("steel", 5e-3), L("rubber", 3e-3)])
    with pytest.raises(safe.InputError, match=r"spectrum.*lossless"):
        safe.dispersion(guide, f_max=30e3)
    mode = only(safe.spectrum(guide, f_max=30e3), "SH0", 8e3)
    assert speed_and_loss(mode) == pytest.approx((3063, 10.2), rel=5e-3)
