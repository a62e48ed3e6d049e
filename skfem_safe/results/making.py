"""The functions that make results."""

from os import PathLike

from skfem_safe.analysis.polar_sweeps import solve_polar
from skfem_safe.errors import SettingError, positive, warn
from skfem_safe.fem import Operators
from skfem_safe.io.result_file.file import read_result
from skfem_safe.results.analyses import Polar
from skfem_safe.results.curves import Dispersion
from skfem_safe.results.promotion import promoted
from skfem_safe.results.spectra import Spectrum, SpectrumMode
from skfem_safe.solved.mode_list import ModeList
from skfem_safe.solved.spectrum import SolvedSpectrum
from skfem_safe.sweep.job import solve_curves
from skfem_safe.sweep.spectrum.job import solve_spectrum
from skfem_safe.sweep.spectrum.request import Request
from skfem_safe.tracking import Tracking
from skfem_safe.waveguides import Plate, Waveguide


def dispersion(
    guide: Waveguide | Operators,
    *,
    f_max: float | None = None,
    k_max: float | None = None,
    k_min: float = 0,
    modes: int | None = None,
    accuracy: float | None = None,
    tracking: Tracking = Tracking(),  # noqa: B008 (frozen)
    solver: str = "auto",
    progress: bool | None = None,
    symmetry: object = "auto",
) -> Dispersion:
    """The named dispersion curves of a `Plate`, `Cylinder`, `Section` or `Operators`.

    `f_max` (Hz) alone gives every branch that dips below it. `k_max` (rad/m) with `modes` gives the
    lowest so many at each wavenumber, a degenerate pair counting as two. `accuracy` is the relative
    frequency error asked of the discretisation: by default 1e-6, or 1e-3 for a `Section`.

    `solver` is "auto" (a reduced basis for each symmetry class) or "direct" (the whole problem at
    every wavenumber). `progress` forces the bar on or off. `symmetry` states it, or turns it off
    with "none", in place of the waveguide's own setting.

    A guide whose losses change its speeds by more than 1% is refused: use `spectrum`, or pass
    ``guide.lossless()``.
    """
    solved = solve_curves(
        guide,
        f_max=f_max,
        k_max=k_max,
        k_min=k_min,
        modes=modes,
        accuracy=accuracy,
        tracking=tracking,
        solver=solver,
        progress=progress,
        symmetry=symmetry,
    )
    for message in solved.diagnostics.warnings:
        warn(message)
    return Dispersion.of(solved)


def spectrum(
    guide: Waveguide | Operators,
    *,
    f_max: float,
    f_min: float = 0,
    max_attenuation: float | None = None,
    accuracy: float | None = None,
    tracking: Tracking = Tracking(),  # noqa: B008 (frozen)
    solver: str = "auto",
    progress: bool | None = None,
    symmetry: object = "auto",
) -> Spectrum:
    """The complex wavenumbers of a guide that may be lossy or leaky, tracked and named.

    It holds every forward branch from `f_min` to `f_max` (Hz) that loses less than
    `max_attenuation` dB/m: by default 4.3 dB over about the guide's size, and then the modes that
    start at 0 Hz are kept for as long as they travel. A large bound brings in evanescent modes.
    `accuracy` is the relative error asked of k. The steps of `tracking`
    are in Hz. The other arguments are as for `dispersion`.
    """
    if f_min == positive("f_max", f_max):
        raise SettingError("f_min must be below f_max. For one frequency, use modes_at.")
    request = Request.checked(
        guide, f_min, f_max, max_attenuation, accuracy, tracking, solver, symmetry
    )
    return _told(solve_spectrum(request, progress))


def modes_at(
    guide: Waveguide | Operators,
    frequency: float,
    *,
    max_attenuation: float | None = None,
    accuracy: float | None = None,
    solver: str = "auto",
    symmetry: object = "auto",
) -> ModeList[SpectrumMode]:
    """The forward modes at one `frequency` (Hz), from a direct solve and with no sweep.

    A degenerate pair is listed once. The other arguments are as for `spectrum`.
    """
    frequency = positive("frequency", frequency)
    request = Request.checked(
        guide, frequency, frequency, max_attenuation, accuracy, Tracking(), solver, symmetry
    )
    return _told(solve_spectrum(request, None)).at(frequency=frequency)


def _told(solved: SolvedSpectrum) -> Spectrum:
    for message in solved.diagnostics.warnings:
        warn(message)
    return Spectrum.of(solved)


def polar(plate: Plate, frequency: float) -> Polar:
    """Phase velocity, slowness and energy velocity at `frequency` (Hz), in every direction.

    Each curve is continuous, and has the name that its mode has in the plate's own `direction`.
    Heavy losses are refused, as by `dispersion`.
    """
    return promoted(Polar, solve_polar(plate, frequency))


def load(path: str | PathLike[str]) -> Dispersion | Spectrum:
    """Read a result that `save` wrote. It needs no other file, and runs no code."""
    solved = read_result(path)
    return Spectrum.of(solved) if isinstance(solved, SolvedSpectrum) else Dispersion.of(solved)
