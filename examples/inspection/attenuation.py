"""Attenuation in a coated steel pipe, which peaks at the cut-off.

Run `python examples/inspection/attenuation.py [FOLDER]`; the default is examples/output.
"""

import sys
from pathlib import Path

import skfem_safe as safe


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    steel = safe.Material.named("steel").damped(loss_factor=2e-4)
    coating = safe.Material.named("epoxy").damped(loss_factor=0.04)
    wall = [safe.Layer(steel, 5.5e-3), safe.Layer(coating, 1e-3)]
    curves = safe.dispersion(safe.Cylinder(wall, inner_radius=39e-3, orders=0), f_max=150e3)
    for mode in curves.at(frequency=70e3):
        print(f"{mode.label} loses {mode.attenuation():.2f} dB/m at 70 kHz")
    curves.attenuation().plot().figure.savefig(folder / "attenuation.png", dpi=150)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "output")
