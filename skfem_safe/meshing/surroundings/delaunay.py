"""A Delaunay triangulation that keeps given edges, and that takes further nodes one by one.

SciPy's keeps no edges, and Gmsh's no symmetry unless its cuts pass through nodes of the section.
"""

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from skfem_safe.errors import MeshError
from skfem_safe.meshing.points import cross, place
from skfem_safe.meshing.surroundings.motions import as_pairs

Edge = tuple[int, int]
Corners = tuple[int, int, int]


def no_room(point: complex) -> MeshError:
    return MeshError(
        f"The surroundings cannot be meshed at {place(point)} from the section's centroid, where "
        "its edges touch or nearly do. Use smaller elements there, or close or widen the gap."
    )


def circumcentre(a: complex, b: complex, c: complex) -> complex:
    b, c = b - a, c - a
    return a + 1j * (b * abs(c) ** 2 - c * abs(b) ** 2) / (2 * _left(0j, b, c) or 1e-100)


def _left(a: complex, b: complex, c: complex) -> float:
    """Twice the area, positive if `c` lies on the left of the line from `a` to `b`."""
    return ((b - a).conjugate() * (c - a)).imag


class Triangulation:
    """The space that can be reached from the left of `walls[0]` without crossing a wall.

    `apex[a, b]` is the third corner of the triangle on the left of the edge from a to b.
    """

    def __init__(self, points: np.ndarray, walls: list[Edge]) -> None:
        from scipy.spatial import Delaunay

        self.points: list[complex] = points.tolist()
        self.apex: dict[Edge, int] = {}
        self._array = points
        self._edge_at: dict[int, Edge] = {}
        self._walls = {*walls, *((b, a) for a, b in walls)}
        used = np.unique(walls)
        for a, b, c in used[Delaunay(as_pairs(points[used])).simplices].tolist():
            self._add(a, b, c)
        for wall in walls:
            if wall not in self.apex:
                self._recover(*wall)
        reached = list(self._spread(walls[0]))
        self.apex, self._edge_at = {}, {}
        for corners in reached:
            self._add(*corners)
        self._flip_until_delaunay(self.apex)

    def triangles(self) -> list[Corners]:
        return [(a, b, c) for (a, b), c in self.apex.items() if a < b and a < c]

    def is_wall(self, a: int, b: int) -> bool:
        return (a, b) in self._walls

    def cavity(self, point: complex, start: Edge) -> tuple[list[Corners], list[Edge]]:
        """The triangles, from the one at `start` on, that `point` would replace, and their rim."""
        inside = list(self._spread(start, point))
        edges = [edge for a, b, c in inside for edge in ((a, b), (b, c), (c, a))]
        known = set(edges)
        return inside, [(a, b) for a, b in edges if (b, a) not in known]

    def insert(self, point: complex) -> list[Corners]:
        """Add a node, which must lie in the space. Returns the new triangles."""
        gaps = abs(self._array - point)
        while (nearest := int(gaps.argmin())) not in self._edge_at:
            gaps[nearest] = np.inf
        for a, b, c in self._spread(self._edge_at[nearest]):
            p, q, r = self.points[a], self.points[b], self.points[c]
            least = min(_left(p, q, point), _left(q, r, point), _left(r, p, point))
            if least >= -1e-7 * _left(p, q, r):
                break
        else:
            raise no_room(point)
        inside, rim = self.cavity(point, (a, b))
        for corners in inside:
            self._remove(*corners)
        made = [(a, b, len(self.points)) for a, b in rim]
        self.points.append(point)
        self._array = np.append(self._array, point)
        for corners in made:
            self._add(*corners)
        return made

    def _add(self, a: int, b: int, c: int) -> None:
        self.apex[a, b], self.apex[b, c], self.apex[c, a] = c, a, b
        self._edge_at[a], self._edge_at[b], self._edge_at[c] = (a, b), (b, c), (c, a)

    def _remove(self, a: int, b: int, c: int) -> None:
        del self.apex[a, b], self.apex[b, c], self.apex[c, a]

    def _spread(self, start: Edge, point: complex | None = None) -> Iterator[Corners]:
        """Triangles outwards from `start`: all, or those whose circles hold `point`."""
        seen: set[Edge] = set()
        queue = deque([start])
        while queue:
            a, b = edge = queue.popleft()
            if edge in seen or not (point is None or edge == start or self._encircles(a, b, point)):
                continue
            c = self.apex[edge]
            seen.update((edge, (b, c), (c, a)))
            queue.extend(e for e in ((b, a), (c, b), (a, c)) if e not in self._walls)
            yield a, b, c

    def _encircles(self, a: int, b: int, point: complex) -> bool:
        p, q, r = (
            self.points[a] - point,
            self.points[b] - point,
            self.points[self.apex[a, b]] - point,
        )
        one = abs(p) ** 2 * (q.conjugate() * r).imag
        two = abs(q) ** 2 * (r.conjugate() * p).imag
        three = abs(r) ** 2 * (p.conjugate() * q).imag
        lengths = abs(p), abs(q), abs(r)
        return one + two + three > 1e-11 * lengths[0] * lengths[1] * lengths[2] * sum(lengths)

    def _flip(self, a: int, b: int) -> Edge | None:
        """Swap an edge for the other diagonal, if its two triangles make a convex shape."""
        c, d = self.apex[a, b], self.apex[b, a]
        p, q, r, s = (self.points[node] for node in (a, b, c, d))
        if min(_left(p, s, r), _left(q, r, s)) <= 1e-12 * abs(r - s) ** 2:
            return None
        self._remove(a, b, c)
        self._remove(b, a, d)
        self._add(a, d, c)
        self._add(b, c, d)
        return c, d

    def _flip_until_delaunay(self, edges: Iterable[Edge]) -> None:
        stack = list(edges)
        while stack:
            a, b = edge = stack.pop()
            if edge in self._walls or edge not in self.apex:
                continue
            if self._encircles(a, b, self.points[self.apex[b, a]]) and (new := self._flip(a, b)):
                stack += [(end, tip) for end in edge for tip in new]

    def _recover(self, a: int, b: int) -> None:
        """Flip away the edges that cross a missing wall."""
        start, step = self.points[a], self.points[b] - self.points[a]

        def crossing(edges: list[Edge]) -> list[Edge]:
            p, q = self._array[np.array(edges).T] - start
            met = (cross(step, p) * cross(step, q) < 0) & (
                cross(p, q) * cross(p - step, q - step) < 0
            )
            return [edges[i] for i in np.flatnonzero(met) if not {a, b} & {*edges[i]}]

        queue = deque(crossing([edge for edge in self.apex if edge[0] < edge[1]]))
        for _ in range(10 * len(queue) ** 2):
            if not queue or queue[0] in self._walls:
                break
            edge = queue.popleft()
            queue += crossing([new]) if (new := self._flip(*edge)) else [edge]
        if (a, b) not in self.apex:
            raise no_room(start)
