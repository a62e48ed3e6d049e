"""Eigenpairs at a wavenumber: direct, or from a reduced basis."""

from skfem_safe.solvers.block_solver import BlockSolver
from skfem_safe.solvers.eigenpairs import Eigenpairs
from skfem_safe.solvers.lowest import first_guesses, lowest_modes, lowest_modes_along
from skfem_safe.solvers.pencil import Cost, Pencil
from skfem_safe.solvers.window import ModeWindow

__all__ = [
    "BlockSolver",
    "Cost",
    "Eigenpairs",
    "Pencil",
    "ModeWindow",
    "first_guesses",
    "lowest_modes",
    "lowest_modes_along",
]
