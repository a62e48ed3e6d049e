"""The four matrices of a waveguide."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy.sparse as sparse

from skfem_safe.errors import MeshError, OperatorError
from skfem_safe.fem.composition import Composition
from skfem_safe.fem.discretization import Discretization
from skfem_safe.fem.medium import Medium
from skfem_safe.fem.polynomial import Polynomial, check_hermitian
from skfem_safe.materials.loss_laws import HYSTERETIC, LossLaw


@dataclass(frozen=True, eq=False, repr=False)
class Operators:
    """The eigenproblem K(k) q = ω² M q, with K(k) = K1 + ik K2 + k² K3.

    K1, K3 and M are Hermitian and K2 is skew-Hermitian. With a scikit-fem `basis`, the unknowns
    are numbered as ``ElementVector(element, 3)`` numbers them. Make a changed copy with
    `dataclasses.replace`. For `spectrum`, `loss` may hold four more such matrices, which are
    multiplied by −i and added to the first four.
    """

    K1: Any
    K2: Any
    K3: Any
    M: Any
    basis: Any = None
    loss: Any = None
    # What the matrices were assembled from. `replace` drops it, as it no longer holds then.
    _origin: Discretization | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        for name in ("M", "K1", "K2", "K3"):
            matrix = _as_sparse(name, getattr(self, name))
            object.__setattr__(self, name, matrix)
            if matrix.shape != self.M.shape:
                raise OperatorError(f"{name} has shape {matrix.shape}, but M has {self.M.shape}.")
            check_hermitian(name, matrix)
        if not (self.M.diagonal().real > 0).all():
            raise OperatorError(
                "M is not positive definite: an unknown has no mass. Give every element a "
                "density, and drop nodes that belong to no element."
            )
        if self.loss is not None:
            if not isinstance(self.loss, list | tuple) or len(self.loss) != 4:
                raise OperatorError("loss must hold four matrices: those of K1, K2, K3 and M.")
            losses = [_as_sparse("A loss", matrix) for matrix in self.loss]
            for name, matrix in zip(("K1", "K2", "K3", "M"), losses, strict=True):
                if matrix.shape != self.M.shape:
                    raise OperatorError(f"The loss of {name} must have the shape {self.M.shape}.")
                check_hermitian(name, matrix, f"The loss of {name}")
            object.__setattr__(self, "loss", tuple(losses))
        if self.basis is not None and self.M.shape[0] not in (self.basis.N, 3 * self.basis.N):
            raise OperatorError(
                f"The matrices have {self.M.shape[0]} rows, which is not three for each of the "
                "basis's nodes. Leave out `basis` if you have removed unknowns."
            )

    def K(self, k: float) -> sparse.csr_matrix:
        """The stiffness matrix at wavenumber `k`."""
        return self.K1 + 1j * k * self.K2 + k**2 * self.K3

    @classmethod
    def of_model(cls, model: Discretization) -> "Operators":
        """With fixed supports the matrices lose those unknowns, and so have no basis."""
        if len(model.physics) > 1 or model.half_spaces:
            raise OperatorError(
                "Operators hold only an elastic solid in vacuum. Pass a guide with fluids, "
                "surroundings or piezoelectric solids to dispersion or spectrum as it is."
            )
        matrices = model.polynomial().matrices
        if model.fixed.any():
            K1, K2, K3, M = (matrix[~model.fixed][:, ~model.fixed] for matrix in matrices)
            return cls(K1, K2, K3, M)
        K1, K2, K3, M = matrices
        operators = cls(K1, K2, K3, M, model.own.basis if model.own else model.basis)
        object.__setattr__(operators, "_origin", model)
        return operators

    def lossless(self) -> "Operators":
        """The same matrices with no loss."""
        plain = replace(self, loss=None)
        if (model := self._origin) is not None and model.medium is not None:
            origin = replace(model, medium=Medium(model.medium.properties))
            object.__setattr__(plain, "_origin", origin)
        return plain

    def as_model(self, lossy: bool = False) -> tuple[Polynomial, Discretization | None]:
        """The matrices, and as much as is known of where they came from."""
        matrices, model = [self.K1, self.K2, self.K3, self.M], self._origin
        if model is not None:  # unless they were changed in place
            assembled = model.polynomial(lossy)
            pairs = zip(matrices, assembled.matrices, strict=True)
            if all(abs(new - old).max() == 0 for new, old in pairs):
                return assembled, model
        losses: dict[LossLaw, Polynomial] = {}
        if lossy and self.loss is not None:
            losses[HYSTERETIC] = Polynomial(list(self.loss))
        return Polynomial(matrices, losses=losses), self.basis and Discretization.of_basis(
            self.basis, None
        )

    def __repr__(self) -> str:
        return f"<Operators: {self.M.shape[0]:,} unknowns>"


def assemble(basis: Any, materials: Any, *, orientation: Any = None) -> Operators:
    """The `Operators` of a scalar or three-component scikit-fem basis, in metres.

    `materials` is a `Material`, a library name, a function of position that returns a `Material`,
    or a mapping from subdomain to any of those. `orientation` is as for `Section`.
    """
    if not hasattr(basis, "elem") or not hasattr(basis, "mesh"):
        raise MeshError(f"assemble needs a scikit-fem Basis, not {type(basis).__name__}.")
    composition = Composition(basis.mesh, materials, orientation)
    return Operators.of_model(Discretization.of_basis(basis, composition))


def _as_sparse(name: str, value: Any) -> sparse.csr_matrix:
    try:
        matrix = sparse.csr_matrix(value)
        matrix = matrix.astype(np.result_type(matrix.dtype, np.float64), copy=False)
    except (TypeError, ValueError) as error:
        raise OperatorError(f"{name} must be a sparse or dense matrix of numbers.") from error
    if matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise OperatorError(f"{name} must be square, not of shape {matrix.shape}.")
    if not np.isfinite(matrix.data).all():
        raise OperatorError(f"{name} holds NaN or infinite entries.")
    return matrix
