"""Active rotations and mirrors of Voigt stiffness matrices (xx, yy, zz, yz, xz, xy)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skfem_safe.errors import MaterialError

# The two tensor indices behind each Voigt index.
VOIGT_PAIRS = np.array([(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)])
_FIRST, _SECOND = VOIGT_PAIRS.T
# The Voigt index of each entry of a tensor.
VOIGT = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])


def rotation_matrix(angle_degrees: ArrayLike, axis: str = "z") -> NDArray:
    """Right-handed rotations (..., 3, 3) about "x", "y" or "z", exact at multiples of 90°."""
    if not isinstance(axis, str) or axis.lower() not in ("x", "y", "z"):
        raise MaterialError(f'axis must be "x", "y" or "z", not {axis!r}.')
    angle = np.asarray(angle_degrees)
    if angle.dtype.kind not in "iuf" or not np.isfinite(angle).all():
        raise MaterialError(f"An angle must be a finite number of degrees, not {angle_degrees!r}.")
    angle = np.fmod(angle.astype(float), 360.0)
    quarter_turn = angle % 90 == 0
    cos, sin = (
        np.where(quarter_turn, np.rint(value), value)
        for value in (np.cos(np.radians(angle)), np.sin(np.radians(angle)))
    )
    fixed = "xyz".index(axis.lower())
    start, end = (fixed + 1) % 3, (fixed + 2) % 3
    matrix = np.zeros((*angle.shape, 3, 3))
    matrix[..., fixed, fixed] = 1.0
    matrix[..., start, start] = matrix[..., end, end] = cos
    matrix[..., end, start] = sin
    matrix[..., start, end] = -sin
    return matrix + 0.0  # no negative zeros


def bond_matrix(rotation: ArrayLike) -> NDArray:
    """The matrices (..., 6, 6) that take a Voigt stress σ to R σ Rᵀ. R may be a mirror."""
    matrix = np.asarray(rotation, dtype=float)
    if matrix.shape[-2:] != (3, 3):
        raise MaterialError(f"A rotation must have shape (..., 3, 3), not {matrix.shape}.")
    first, second = matrix[..., _FIRST, :], matrix[..., _SECOND, :]
    bond = first[..., _FIRST] * second[..., _SECOND]
    bond[..., 3:] += first[..., _SECOND[3:]] * second[..., _FIRST[3:]]
    return bond


def rotate_stiffness(stiffness: ArrayLike, rotation: ArrayLike) -> NDArray:
    """The stiffness (..., 6, 6) of the material once `rotation` has turned or mirrored it."""
    matrix = np.asarray(stiffness)
    if matrix.shape[-2:] != (6, 6):
        raise MaterialError(f"A stiffness must have shape (..., 6, 6), not {matrix.shape}.")
    bond = bond_matrix(rotation)
    return bond @ matrix @ bond.swapaxes(-1, -2)
