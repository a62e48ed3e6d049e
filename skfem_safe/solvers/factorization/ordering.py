"""Choose which unknowns are eliminated together, and in what order."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

# One dense factorisation of this size is cheaper than any analysis.
DENSE_SIZE = 128
# Costs in units of one stored entry of the factor, fitted to a few factorisations followed
# by some hundred solved columns. They affect speed only.
FRONT_COST = 1500.0
BORDER_ROW_COST = 8.0
BORDER_ENTRY_COST = 0.2
ZERO_COST_PER_ROW = 0.01


def assign_fronts(pattern: sparse.csr_matrix) -> np.ndarray:
    """Label each unknown with its front. Fronts are eliminated by ascending label."""
    if pattern.shape[0] <= DENSE_SIZE:
        return np.zeros(pattern.shape[0], dtype=np.intp)
    leaders, group = _group_equal_rows(pattern)
    rank, factor = _minimum_degree(_group_graph(pattern, leaders, group))
    group = rank[group]
    sizes = np.bincount(group)
    borders = np.add.reduceat(sizes[factor.indices], factor.indptr[:-1]) - sizes
    # A column's parent in the elimination tree is its first row below the diagonal.
    columns = np.arange(len(sizes))
    is_diagonal = factor.indices == np.repeat(columns, np.diff(factor.indptr))
    parents = np.minimum.reduceat(
        np.where(is_diagonal, len(sizes), factor.indices), factor.indptr[:-1]
    )
    return _amalgamate(parents.tolist(), sizes.tolist(), borders.tolist())[group]


def _group_equal_rows(pattern: sparse.csr_matrix) -> tuple[np.ndarray, np.ndarray]:
    """Find the unknowns of one node, edge or cell by a hash. A collision only costs speed."""
    keys = np.random.default_rng(0).random(pattern.shape[0])
    ones = sparse.csr_matrix((np.ones(pattern.nnz), pattern.indices, pattern.indptr), pattern.shape)
    _, leaders, group = np.unique(ones @ keys, return_index=True, return_inverse=True)
    # Keep the mesh's numbering, whose locality breaks ties better than the hash does.
    return np.unique(leaders[group], return_inverse=True)


def _group_graph(
    pattern: sparse.csr_matrix, leaders: np.ndarray, group: np.ndarray
) -> sparse.csr_matrix:
    rows = pattern[leaders]
    graph = sparse.csr_matrix(
        (np.ones(rows.nnz), group[rows.indices], rows.indptr), (len(leaders), len(leaders))
    )
    graph.sum_duplicates()
    return graph + graph.T


def _minimum_degree(graph: sparse.csr_matrix) -> tuple[np.ndarray, sparse.csc_matrix]:
    """Return each vertex's place in the order, and the pattern of the Cholesky factor.

    SciPy offers both only through a factorisation. A graph Laplacian suits: it needs no
    pivoting, and its fill never cancels.
    """
    degrees = graph @ np.ones(graph.shape[0])
    laplacian = (sparse.diags(degrees + 1e-6, format="csr") - graph).T
    factors = splu(laplacian, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    return factors.perm_c, factors.L


def _amalgamate(parents: list[int], sizes: list[int], borders: list[int]) -> np.ndarray:
    """Merge a child into its parent wherever the added zeros cost less than a front does."""
    merged = [False] * len(parents)
    # Parent by parent, each one's widest children first.
    for child in np.lexsort((np.negative(borders), np.array(parents))).tolist():
        parent, border = parents[child], borders[child]
        if parent == len(parents):  # only roots are left
            break
        height = sizes[parent] + borders[parent]
        zeros = sizes[child] * (height - border)
        saving = FRONT_COST + border * (BORDER_ROW_COST + BORDER_ENTRY_COST * border)
        if zeros * (1 + ZERO_COST_PER_ROW * (height + sizes[child])) < saving:
            sizes[parent] += sizes[child]
            merged[child] = True
    return _label_depth_first(parents, merged)


def _label_depth_first(parents: list[int], merged: list[bool]) -> np.ndarray:
    """Keep each subtree together, so that its updates are used while they are in the cache."""
    count = len(parents)
    spans = [0] * (count + 1)
    for child, parent in enumerate(parents):
        spans[child] += not merged[child]
        spans[parent] += spans[child]
    owners = list(range(count + 1))
    labels = [0] * count + [spans[count]]
    free = labels.copy()  # A front's descendants take the labels below this one.
    for child in reversed(range(count)):
        owner = owners[parents[child]]
        if merged[child]:
            owners[child], labels[child] = owner, labels[owner]
        else:
            labels[child] = free[child] = free[owner] - 1
            free[owner] -= spans[child]
    return np.array(labels[:count])
