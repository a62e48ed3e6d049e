"""The exact symmetry of a set of nodes about the origin."""

import numpy as np

from skfem_safe.meshing.geometry.group import Group, Motion, divisors

_EXACT = 1e-10  # of the radius


def exact_group(nodes: np.ndarray) -> Group:
    from scipy.spatial import KDTree

    radii, tree = abs(nodes), KDTree(as_pairs(nodes))
    reach = _EXACT * radii.max()
    outermost = np.sort(np.angle(nodes[radii > radii.max() - 10 * reach]))
    outermost = outermost[np.diff(outermost, append=outermost[0] + 2 * np.pi) > 10 * _EXACT]

    def keeps(motion: Motion) -> bool:
        samples = nodes[:: len(nodes) // 16 + 1], nodes
        return all(tree.query(as_pairs(motion(some)))[0].max() <= reach for some in samples)

    turns = next((n for n in divisors(len(outermost)) if keeps(Motion(0j, 2 * np.pi / n))), 1)
    lines = (outermost[0] + outermost[: len(outermost) // turns]) / 2
    return Group(0j, turns, next((float(a) for a in lines if keeps(Motion(0j, 2 * a, True))), None))


def permutations(points: np.ndarray, group: Group) -> np.ndarray:
    """The point that each point goes to, with a row for each motion."""
    from scipy.spatial import KDTree

    images = np.array([motion(points) for motion in group.motions()])
    return KDTree(as_pairs(points)).query(as_pairs(images))[1]


def as_pairs(points: np.ndarray) -> np.ndarray:
    return np.stack([points.real, points.imag], axis=-1)
