"""Mesh what lies round a buried or immersed section."""

from skfem_safe.meshing.surroundings.joining import FAR, OUTSIDE, Surrounded, surround
from skfem_safe.meshing.surroundings.section import enclosing_circle

__all__ = ["FAR", "OUTSIDE", "Surrounded", "enclosing_circle", "surround"]
