import pickle

import numpy as np
import pytest
import skfem

import skfem_safe as safe
from skfem_safe.meshing.profile import Profile

STEEL, WATER = safe.Material.named("steel"), safe.Fluid.named("water")
LOSSY = STEEL.damped(loss_factor=0.3)
MESH = skfem.MeshQuad.init_tensor(np.linspace(0, 0.02, 3), np.linspace(0, 0.01, 2)).with_subdomains(
    {"left": lambda x: x[0] < 0.01, "all": lambda x: x[0] < 1}
)


def graded(y, z):
    return LOSSY


def test_a_plate_loses_its_losses_and_surroundings_and_nothing_else():
    bond = safe.Spring(normal=1e14, shear=1e13)
    layers = [safe.Layer(LOSSY, 1e-3, 30), bond, safe.Layer("lossy epoxy", 2e-3)]
    plate = safe.Plate(layers, 10, below="water", above="soil", order=5)
    plain = plate.lossless()
    assert plain.layers == (safe.Layer(STEEL, 1e-3, 30), bond, safe.Layer("epoxy", 2e-3))
    assert (plain.surroundings, plain.direction, plain.order) == ({}, 10, 5)
    assert plain.describe().materials["layer 2"] == "lossy epoxy without loss at 0°"
    assert plate.layers == tuple(layers) and len(plate.surroundings) == 2


def test_a_pipe_keeps_its_contents():
    wet = WATER.damped(loss_factor=0.1)
    pipe = safe.Cylinder(safe.Layer(LOSSY, 2e-3), 0.01, 0, inside=wet, outside="soil").lossless()
    assert (pipe.inside, pipe.outside, pipe.orders) == (WATER, None, (0,))
    assert not any(m.attenuation() for m in safe.dispersion(pipe, f_max=2e4).at(frequency=1e4))


@pytest.mark.parametrize("source", [MESH, skfem.Basis(MESH, skfem.ElementQuad2())])
@pytest.mark.parametrize(
    "materials",
    [LOSSY, "lossy steel", graded, {"left": graded, "all": graded}, {"all": "bitumen"}],
)
def test_a_section_takes_materials_in_every_form(source, materials):
    section = safe.Section(source, materials)
    plain = pickle.loads(pickle.dumps(section.lossless()))
    before, after = (own.operators(f_max=1e3).as_model(lossy=True)[0] for own in (section, plain))
    assert before.losses and not after.losses
    assert abs(before.matrices[0] - after.matrices[0]).max() == 0


def test_a_section_is_not_meshed_again(monkeypatch):
    section = safe.Section(safe.shapes.round_bar(0.01), LOSSY, outside="water")
    for name in ("mesh", "mesh_and_slivers"):
        monkeypatch.delattr(Profile, name)
    plain = section.lossless()
    assert plain.mesh is section.mesh
    assert (plain.outside, plain.materials) == (None, STEEL)
    assert (section.outside, section.materials) == (WATER, LOSSY)


def test_operators_lose_their_losses():
    lossy, plain = (safe.Plate(safe.Layer(m, 1e-3)).operators(f_max=1e6) for m in (LOSSY, STEEL))
    ours, theirs = (safe.modes_at(guide, 5e5) for guide in (lossy.lossless(), plain))
    assert [mode.k for mode in ours] == pytest.approx([mode.k for mode in theirs], rel=1e-9)
    assert min(mode.k.imag for mode in safe.modes_at(lossy, 5e5)) > 1
