"""Factorise many Hermitian matrices that share one sparsity pattern."""

from skfem_safe.solvers.factorization.factorizer import Factorizer, Factors

__all__ = ["Factorizer", "Factors"]
