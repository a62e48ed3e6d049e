"""A mode's shape over the cross-section, or through the thickness."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.tri import Triangulation
from numpy.typing import NDArray

from skfem_safe.drawing.figures import axes_or_new
from skfem_safe.drawing.mesh_plot import figure_size, frame_section
from skfem_safe.drawing.palette import COLORS, field_colors
from skfem_safe.drawing.tiling import rim
from skfem_safe.errors import SettingError, finite
from skfem_safe.materials.rotation import VOIGT_PAIRS
from skfem_safe.solved.shape import ModeShape
from skfem_safe.units import prefixed
from skfem_safe.visuals.captions import mode_caption
from skfem_safe.visuals.sampling import (
    Quantity,
    axis_names,
    cross_section,
    on_mesh,
    quantity_named,
)
from skfem_safe.visuals.scales import choose

_STILL = 1e-4  # of the peak: a component below this is left out


def plot_mode(
    mode: ModeShape,
    quantity: str = "displacement",
    *,
    ax: Axes | None = None,
    view: str | None = None,
    scale: float = 1.0,
) -> Axes:
    """Draw "displacement", "strain", "stress", "power_flow", "energy_density" or one component.

    `view` is "section", or "profile" through a wall; a cylinder has both. `scale` multiplies the
    deformation of a section. Values are relative to their peak. Returns the axes.
    """
    mode = mode.with_surroundings()
    shown, scale = quantity_named(mode, "quantity", quantity), finite("scale", scale)
    views = ["section"] if mode.model.space.dim == 2 else ["profile"]
    views += ["section"] * (mode.circumferential_order is not None)
    if choose("view", views[0] if view is None else view, views) == "section":
        ax = _draw_section(mode, shown, scale, ax)
    elif scale != 1:
        raise SettingError("scale deforms a cross-section, and has no meaning for a profile.")
    else:
        ax = _draw_profile(mode, shown, ax)
    ax.set_title(mode_caption(mode), fontsize=10)
    return ax


def _draw_section(mode: ModeShape, shown: Quantity, scale: float, ax: Axes | None) -> Axes:
    section = cross_section(mode, 12000)
    rest, motion = section.points, section.cartesian("displacement")
    reach = 0.05 * np.ptp(rest, axis=0).max() / max(1, abs(mode.circumferential_order or 0) / 6)
    if mode.on_guide is not mode:
        reach *= np.ptp(mode.on_guide.model.space.nodes) / np.ptp(mode.model.space.nodes)
    if shown.field == "pressure":  # a fluid moves so far that it would smear the pattern
        reach = 0
    turn = _fullest(motion[:, 1:])
    moved = rest + scale * reach * (motion[:, 1:] * turn).real / (
        np.linalg.norm(motion, axis=1).max() or 1
    )
    field = section.fields[shown.field]
    values = shown.of(field)
    if np.iscomplexobj(values):
        values = (values * _fullest(values, turn)).real
    values = values / (max(np.abs(values).max(), 1e-6 * np.abs(field).max()) or 1)
    signed = shown.component is not None and (shown.oscillates or values.min() < -0.01)
    ax = axes_or_new(ax, figure_size(rest), layout="compressed")
    unit = frame_section(ax, np.vstack([rest, moved]))
    limits: dict[str, Any] = {"cmap": field_colors(signed), "vmin": -1 if signed else 0, "vmax": 1}
    mesh = Triangulation(moved[:, 0] / unit, moved[:, 1] / unit, section.pieces)
    image = ax.tripcolor(mesh, values, shading="gouraud", rasterized=True, **limits)
    edges = rim(section.pieces)
    ax.add_collection(LineCollection(list(rest[edges] / unit), color="0.6", lw=0.6, zorder=0.5))
    ax.add_collection(
        LineCollection(list(moved[edges] / unit), color="0.1", lw=0.7, capstyle="round")
    )
    amplitude = " amplitude" if shown.oscillates and not signed else ""
    ax.figure.colorbar(image, ax=ax, label=f"{shown.title}{amplitude} / peak")
    return ax


def _fullest(values: NDArray, near: complex = 1) -> complex:
    """The phase factor that makes `values` most nearly real; `near` if all do alike."""
    square = (values**2).sum()
    if abs(square) <= 1e-6 * (np.abs(values) ** 2).sum():
        return near
    turn = complex(np.exp(-0.5j * np.angle(square)))
    return -turn if (turn / near).real < -1e-6 else turn


def _draw_profile(mode: ModeShape, shown: Quantity, ax: Axes | None) -> Axes:
    wall = on_mesh(mode, 400)
    position, field = wall.points[:, 0], wall.fields[shown.field]
    path = wall.pieces[np.argsort(position[wall.pieces].mean(axis=1))].ravel()
    path = path[np.diff(path, prepend=-1) != 0]
    unit = prefixed("m", 2 * np.abs(position).max())
    height = position[path] / unit.size
    field = field.reshape(len(field), -1)[path]
    columns = range(field.shape[1]) if shown.component is None else [shown.component]
    peak = max(np.abs(field[:, columns]).max(), 1e-6 * np.abs(field).max()) or 1
    ax = axes_or_new(ax, (5.4, 4.2))
    for border in height[1:][np.diff(height) == 0]:
        ax.axhline(border, color="0.88", linewidth=0.6, zorder=0)
    if mode.on_guide is not mode:
        guide = mode.on_guide.model.space.nodes / unit.size
        for ends in ((height[0], guide.min()), (guide.max(), height[-1])):
            ax.axhspan(*ends, color="#eef4f8", linewidth=0, zorder=-1)
    ax.axvline(0, color="0.6", linewidth=0.6, zorder=0)
    symbols = _symbols(mode)[shown.field]
    for n in columns:
        values = field[:, n] / peak
        parts = [("Re ", values.real, "-"), ("Im ", values.imag, "--")]
        moving = [part for part in parts if np.abs(part[1]).max() > _STILL]
        for name, part, dashes in moving or parts[: len(columns) == 1]:
            label = f"{name * shown.oscillates}${symbols[n]}$"
            ax.plot(part, height, dashes, color=COLORS[n], label=label)
    title = shown.field.capitalize().replace("_", " ") if shown.oscillates else shown.title
    ax.set(xlim=(-1.08, 1.08), ylim=(height[0], height[-1]), xlabel=f"{title} / peak")
    ax.set_xticks([-1, -0.5, 0, 0.5, 1])
    ax.set_ylabel(f"${axis_names(mode)[2]}$ ({unit.name})")
    if shown.oscillates and ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    return ax


def _symbols(mode: ModeShape) -> dict[str, list[str]]:
    axes = axis_names(mode)
    return {
        "displacement": [f"u_{axis}" for axis in axes],
        "strain": [
            rf"\{'varepsilon' if i == j else 'gamma'}_{{{axes[i]}{axes[j]}}}"
            for i, j in VOIGT_PAIRS
        ],
        "stress": [rf"\sigma_{{{axes[i]}{axes[j]}}}" for i, j in VOIGT_PAIRS],
        "power_flow": ["P_x"],
        "energy_density": ["e"],
        "pressure": ["p"],
        "potential": [r"\varphi"],
        "electric_field": [f"E_{axis}" for axis in axes],
        "electric_displacement": [f"D_{axis}" for axis in axes],
    }
