"""Make, caption and save Matplotlib figures."""

import base64
import html
from io import BytesIO
from os import PathLike
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from skfem_safe.errors import FileError, SettingError
from skfem_safe.files import as_path, write_whole

DPI = 160
# Text from users is drawn as typed, never as mathematics.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def axes_or_new(ax: Axes | None, size: tuple[float, float], layout: str = "constrained") -> Axes:
    """`ax`, or the axes of a new pyplot figure of `size` inches."""
    if ax is None:
        import matplotlib.pyplot as plt

        return plt.subplots(figsize=size, layout=layout)[1]
    if not isinstance(ax, Axes):
        raise SettingError(f"ax must be one Matplotlib Axes, not {type(ax).__name__}.")
    return ax


def logarithmic(ax: Axes) -> None:
    """Make the upright axis, whose limits are set, logarithmic and labelled with plain numbers."""
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    if high < 300 * low:
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter("{x:,g}")
    if high > 10 * low:
        ax.yaxis.set_minor_formatter(NullFormatter())
    else:
        ax.yaxis.set_minor_formatter("{x:,g}")


def image_tag(figure: Figure, description: str) -> str:
    """`figure` as HTML that needs no other file."""
    figure.savefig(picture := BytesIO(), format="png", dpi=90)
    source = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
    return f'<img src="{source}" alt="{html.escape(description)}">'


def shortened(text: str, length: int = 40) -> str:
    """`text` on one line of at most `length` characters."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= length else text[: length - 1] + "…"


def save_figure(figure: Figure, path: str | PathLike[str], dpi: int = DPI) -> None:
    """Write `figure` in the format that the path ends with."""
    kind = as_path(path).suffix.lower().lstrip(".") or "png"
    if kind not in figure.canvas.get_supported_filetypes():
        raise FileError(f"Cannot draw to {path}: end the name with .png, .pdf or .svg.")
    picture = BytesIO()
    quick: dict[str, Any] = {"pil_kwargs": {"compress_level": 2}} if kind == "png" else {}
    figure.savefig(picture, format=kind, dpi=dpi, **quick)
    write_whole(picture.getvalue(), path)
