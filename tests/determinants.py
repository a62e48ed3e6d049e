"""Exact roots of layered isotropic plates and cylinders, from partial waves alone.

Fields go as exp(i(kx + nθ − ωt)). A bulk wave κ of a half-space goes outwards if |Re k| < Re κ,
and decays otherwise. Partial waves cancel in thin layers and slow waves, so each determinant
comes with an estimate of its rounding, and is taken again in ball arithmetic if that is too large.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from types import SimpleNamespace

import flint
import numpy as np
from scipy import special

# Roots that are relatively nearer than this to a bulk wavenumber are not sought.
MARGIN = 5e-7


class Undecided(Exception):
    """The search failed, which says nothing of the solver under test."""


@dataclass(frozen=True)
class Matter:
    """A fluid has no `ct`. `loss` holds the loss factors of λ + 2μ and μ."""

    rho: float
    cl: float
    ct: float = 0.0
    loss: tuple[float, float] = (0.0, 0.0)

    @property
    def moduli(self):
        """A fluid's loss is in its compressibility."""
        if not self.ct:
            return (self.rho * self.cl**2 / (1 + 1j * self.loss[0]),)
        pairs = zip((self.cl, self.ct), self.loss, strict=True)
        return tuple(self.rho * c**2 * (1 - 1j * eta) for c, eta in pairs)

    def bulk(self, omega):
        return [omega * np.sqrt(self.rho / modulus) for modulus in self.moduli]


@dataclass(frozen=True)
class Stack:
    """(matter, thickness) from the bottom or the inside. A plate has no `radius`, and a rod's is 0.

    `before` is the half-space below, or what fills the bore. `after` is above, or outside.
    """

    layers: tuple[tuple[Matter, float], ...]
    before: Matter | None = None
    after: Matter | None = None
    radius: float | None = None

    @property
    def thickness(self):
        return sum(h for _, h in self.layers)

    @property
    def matters(self):
        return [m for m in (self.before, *(m for m, _ in self.layers), self.after) if m]

    @property
    def half_spaces(self):
        return [m for m in (self.radius is None and self.before, self.after) if m]


# The Bessel functions are I exp(−z) and K exp(z).
_DOUBLES = SimpleNamespace(
    number=lambda x: x,
    sqrt=np.sqrt,
    exp=np.exp,
    log=np.log,
    i=lambda z, n: special.ive(n, z) * np.exp(-1j * z.imag),
    k=lambda z, n: special.kve(n, z),
)
_BALLS = SimpleNamespace(
    number=flint.acb,
    sqrt=lambda z: z.mid().sqrt().mid(),  # a ball would straddle the cut
    exp=flint.acb.exp,
    log=flint.acb.log,
    i=lambda z, n: z.bessel_i(n, scaled=True),
    k=lambda z, n: z.bessel_k(n, scaled=True),
)
# The places in a state: displacements, then tractions, each normal, sideways and along x.
_NORMAL, _SIDEWAYS, _AXIAL = 0, 1, 2


@dataclass(frozen=True)
class Determinant:
    """Of one family: "Lamb" or "SH" in a plate; "L", "T" or "F(n)" in a cylinder."""

    stack: Stack
    family: str
    omega: float

    @cached_property
    def order(self):
        return int(self.family[2:-1]) if self.family[0] == "F" else 0

    @cached_property
    def _waves(self):
        return {"SH": ("SH",), "T": ("SH",), "Lamb": ("P", "SV"), "L": ("P", "SV")}.get(
            self.family, ("P", "SV", "SH")
        )

    @cached_property
    def _regions(self):
        """(matter, start, end) between the faces. An end is None on the axis and at infinity."""
        stack = self.stack
        thicknesses = [h for _, h in stack.layers]
        if stack.radius is None:
            spans = [(None, 0.0), *((0.0, h) for h in thicknesses), (0.0, None)]
        else:
            radii = np.cumsum([stack.radius, *thicknesses]).tolist()
            spans = list(pairwise([None, radii[0] or None, *radii[1:], None]))
        matters = [stack.before, *(m for m, _ in stack.layers), stack.after]
        if self._waves == ("SH",):
            matters = [m if m and m.ct else None for m in matters]
            # A half-space that the guide cannot shear has no waves of the guide's.
            matters[-1] = matters[-2] and matters[-1]
            if stack.radius is None:
                matters[0] = matters[1] and matters[0]
        return [(m, *span) for m, span in zip(matters, spans, strict=True)]

    @cached_property
    def _rows(self):
        """The number of the equation for each face and place in the state."""
        ways = [_NORMAL, _AXIAL] * ("P" in self._waves) + [_SIDEWAYS] * ("SH" in self._waves)
        kept = []
        for face, ((first, _, end), (second, _, _)) in enumerate(pairwise(self._regions)):
            for way in ways if end is not None else ():
                bearing = sum(bool(m and (m.ct or way == _NORMAL)) for m in (first, second))
                kept += [(face, way)] * (bearing == 2) + [(face, way + 3)] * (bearing > 0)
        return {key: row for row, key in enumerate(kept)}

    @cached_property
    def edges(self):
        """The bulk wavenumbers at which the sheet changes, by rising real part."""
        ends = [self._regions[-1]] + [self._regions[0]] * (self.stack.radius is None)
        found = {k for m, _, _ in ends if m for k in m.bulk(self.omega)["P" not in self._waves :]}
        return sorted(found, key=lambda k: k.real)

    def _potential(self, use, p, sense, at, start):
        """Z, Z′, Z″ − p²Z, (Z/r)′, nZ/r and 2Z″ − p²Z, for a Z that grows or decays."""
        growth, n = use.exp(sense * p * (at - start)), self.order
        if self.stack.radius is None:
            return growth, sense * p * growth, 0, 0, 0, p * p * growth
        bessel, m = (use.i if sense > 0 else use.k), sense * n
        z = growth * bessel(p * at, n)
        # Differences such as rZ′ − mZ cancel near the axis, so they have their own functions.
        rest = growth * sense * p * at * bessel(p * at, abs(n + sense))
        bend, twist = ((n * n - m) * z - rest) / at**2, ((m - 1) * z + rest) / at**2
        wring = p * p * z + 2 * bend if n else p * p * growth * bessel(p * at, 2)
        return z, (m * z + rest) / at, bend, twist, n * z / at, wring

    def _state(self, wave, k, p, mu, inertia, potential):
        (z, slope, bend, twist, turn, wring), n = potential, self.order
        if wave == "P":
            normal = 2 * mu * (k * k * z + bend) - inertia * z
            return slope, -turn, k * z, normal, -2 * mu * n * twist, 2 * mu * k * slope
        if wave == "SV":
            normal, axial = 2 * mu * k * (p * p * z + bend), mu * (p * p + k * k) * slope
            return k * slope, -k * turn, p * p * z, normal, -2 * mu * k * n * twist, axial
        return turn, -slope, 0, 2 * mu * n * twist, -mu * wring, mu * k * turn

    def _matrix(self, use, k, sheet):
        """Its entries, and the logarithm of the factor that makes their determinant analytic.

        That factor leaves no zero, pole or cut at the bulk wavenumbers of layers and cores.
        """
        entries, column, factor = {}, 0, 0
        n, flat = self.order, self.stack.radius is None
        for number, (matter, *span) in enumerate(self._regions):
            if matter is None:
                continue
            start, end = (None if at is None else use.number(at) for at in span)
            moduli = [use.number(modulus) for modulus in matter.moduli]
            inertia, mu = matter.rho * use.number(self.omega) ** 2, moduli[1] if matter.ct else 0
            faces = [(number - 1, start, -1), (number, end, 1)]
            for shear, modulus in enumerate(moduli):
                waves = [wave for wave in self._waves if (wave != "P") == shear]
                if not waves:
                    continue
                square, endless = k * k - inertia / modulus, end is None or (flat and start is None)
                outgoing = endless and sheet < matter.bulk(self.omega)[shear].real
                p = -1j * use.sqrt(-square) if outgoing else use.sqrt(square)
                if endless:
                    power, growth = max(n - shear, 0), 0
                elif start is None:
                    power, growth = -(n + shear if n else 2 * shear), p * end
                else:
                    power, growth = -2 * shear - flat, p * (end - start)
                factor = factor + len(waves) * (growth + power * use.log(p))
                for sense, origin in ((1, end), (-1, start)):
                    if origin is None:
                        continue
                    for face, at, sign in faces:
                        if at is None:
                            continue
                        potential = self._potential(use, p, sense, at, origin)
                        for offset, wave in enumerate(waves):
                            state = self._state(wave, k, p, sign * mu, sign * inertia, potential)
                            for place, value in enumerate(state):
                                if (row := self._rows.get((face, place))) is not None:
                                    flip = place < 3 and sign < 0
                                    entries[row, column + offset] = -value if flip else value
                    column += len(waves)
        return entries, factor

    def log(self, k, sheet):
        """Its logarithm to about 1e-3, continued from the strip that holds Re k = `sheet`."""
        k, size = np.asarray(k, complex), len(self._rows)
        matrix = np.zeros((len(k), size, size), complex)
        with np.errstate(all="ignore"):
            entries, value = self._matrix(_DOUBLES, k, sheet)
            for (row, column), entry in entries.items():
                matrix[:, row, column] = entry
            for axis in (2, 1):
                scale = np.abs(matrix).max(axis=axis, keepdims=True)
                matrix, value = matrix / scale, value + np.log(scale).sum(axis=(1, 2))
            sign, magnitude = np.linalg.slogdet(matrix)
            value = value + magnitude + 1j * np.angle(sign)
            sound = np.isfinite(value)
            terms = matrix[sound] * np.linalg.inv(matrix[sound]).mT
            # What the rounding of the entries may do, and what that of the elimination has done.
            error = 2e-15 * abs(terms).sum(axis=(1, 2)) + abs(terms.sum(axis=(1, 2)) - size)
            sound[sound] = error < 1e-3
        value[~sound] = [self.exact_log(z, sheet) for z in k[~sound]]
        return value

    def exact_log(self, k, sheet):
        for bits in (128, 256, 512, 1024, 2048):
            with flint.ctx.workprec(bits):
                # Off any k at which a partial wave, or the determinant, is exactly zero.
                nudged = (flint.acb(k) * flint.acb(1, 1e-22)).mid()
                entries, factor = self._matrix(_BALLS, nudged, sheet)
                matrix = flint.acb_mat(len(self._rows), len(self._rows))
                for place, entry in entries.items():
                    matrix[place] = entry
                value = matrix.det()
                if value.rel_accuracy_bits() > 20:
                    return complex(value.mid().log() + factor)
        raise Undecided(f"The determinant has no digits at k = {k}.")

    def secant(self, starts, sheet, limit, known=()):
        """The zeros that are reached, other than `known`, or NaN. It steps in k², as ±k pair up."""

        def deflated(square):
            with np.errstate(divide="ignore"):
                others = np.log(square[:, None] - np.square(known)).sum(axis=1)
            return self.log(np.sqrt(square), sheet) - others

        here = np.square(np.asarray(starts, complex))
        found, active = np.full(len(here), np.nan + 0j), np.arange(len(here))
        last, value = here * (1 + 2e-7j), deflated(here)
        before = deflated(last)
        for _ in range(50):
            with np.errstate(all="ignore"):
                step = (last - here) / (1 - np.exp(before - value))
                size = np.abs(step / here)
                # A short step after a long one may come from a steep slope, and not from a zero.
                done = (size < 1e-9) & (np.abs(last / here - 1) < 1e-5)
                last, before, here = here, value, here + step / np.maximum(1, size / 2)
            found[active[done]] = np.sqrt(here[done])
            going = ~done & (np.abs(here) < limit**2) & (here != last)
            active, last, before, here = (a[going] for a in (active, last, before, here))
            if not len(active):
                break
            value = deflated(here)
        return found

    def polished(self, k):
        """The zero that the secant method reaches from `k` on the same sheet, or NaN."""
        (zero,) = self.secant([k], abs(k.real), 10 * abs(k))
        if any((abs(k.real) < edge.real) != (zero.real < edge.real) for edge in self.edges):
            return complex(np.nan)
        return zero if abs(zero - k) < abs(zero + k) else -zero

    def slope(self, k):
        """ω dk/dω at a zero."""
        higher = replace(self, omega=self.omega * (1 + 1e-7))
        return (higher.polished(k * (1 + 1e-7)) - k) / 1e-7

    def reach(self, bound):
        """Well past the slowest wave: that of a fluid squeezed by the thinnest, softest layer."""
        matters, thinnest = self.stack.matters, min(h for _, h in self.stack.layers)
        heaviest = max(m.rho for m in matters)
        slowness = max(np.sqrt(heaviest / m.rho) / m.ct if m.ct else 1 / m.cl for m in matters)
        kh = self.omega * slowness * thinnest
        return 3 * (max(kh, (12 * kh**2) ** (1 / 6)) / thinnest + bound)

    def zeros(self, bound, reach=None):
        """Every forward root with Im k < `bound` and |Re k| < `reach`, by falling Re k."""
        if not self._rows:
            return np.zeros(0, complex)
        reach = reach or self.reach(bound)
        # Backward roots are sought as −k, so that no contour runs along the real axis.
        height = max(1.0137 * bound, 0.2 / (self.stack.thickness + (self.stack.radius or 0)))
        cuts = [edge.real for edge in self.edges if edge.real < reach]
        lefts = [-0.0731 * min(height, reach, *cuts), *(cut * (1 + MARGIN) for cut in cuts)]
        rights = [*(cut * (1 - MARGIN) for cut in cuts), reach]
        found = []
        for left, right in zip(lefts, rights, strict=True):
            if left < right:
                found += _Strip(self, left, right, height).zeros()
        forward = np.array([self.forward(k) for k in found], complex)
        forward = forward[forward.imag < bound]
        return forward[np.argsort(-forward.real)]

    def forward(self, k):
        """Whichever of ±k decays towards +x, or if real carries its energy that way."""
        if abs(k.imag) > 1e-9 * abs(k):
            return k if k.imag > 0 else -k
        if np.isnan(slope := self.slope(k)):
            raise Undecided(f"The root {k} has no direction.")
        return complex(k.real * np.sign(slope.real), abs(k.imag))


class _Strip:
    """The zeros between two bulk wavenumbers. A box is halved until it yields all that it holds."""

    def __init__(self, determinant, left, right, height):
        self.determinant, self.sheet = determinant, (left + right) / 2
        self.box = complex(left, -height), complex(right, height)
        self.found, self.values = [], {}

    def zeros(self):
        self._search(*self.box, depth=0)
        return self.found

    def _log(self, points):
        if new := [k for k in points.tolist() if k not in self.values]:
            self.values.update(zip(new, self.determinant.log(new, self.sheet), strict=True))
        return np.array([self.values[k] for k in points.tolist()])

    def _side(self, start, end):
        """First points, which crowd towards the origin and the branch points."""
        length, shares = abs(end - start), [np.linspace(0, 1, 9)]
        for point in (0, *self.determinant.edges):
            place = (point - start) / (end - start)
            nearest = np.clip(place.real, 0, 1)
            least = max(abs(place - nearest), 1e-2 * abs(point) / length)
            steps = least * 4.0 ** np.arange(max(-np.log(8 * least) / np.log(4), 0))
            shares += [nearest - steps, nearest + steps, [nearest] if least < 0.1 else []]
        shares = np.unique(np.concatenate(shares))
        points = start + (end - start) * shares[(shares >= 0) & (shares < 1)]
        return points[np.abs(np.diff(points, append=end)) > 1e-10 * np.abs(points)]

    def _contour(self, low, high):
        """Points round a box, and the changes of the logarithm between them."""
        corners = [low, complex(high.real, low.imag), high, complex(low.real, high.imag), low]
        points = np.concatenate([*(self._side(*ends) for ends in pairwise(corners)), [low]])
        while len(points) < 20000:
            change, step = np.diff(self._log(points)), np.diff(points)
            change = change.real + 1j * np.angle(np.exp(1j * change.imag))
            # A whole turn between two points would show as a kink in the magnitude.
            rate = change / step
            kinks = np.maximum(*(np.abs(rate - np.roll(rate, way)) for way in (1, -1)))
            coarse = np.flatnonzero((np.abs(change.imag) > 1.5) | (kinks * np.abs(step) > 1))
            if not len(coarse):
                return points, change
            if np.abs(step / points[1:])[coarse].min() < 1e-13:
                break
            points = np.insert(points, coarse + 1, points[coarse] + step[coarse] / 2)
        raise Undecided(f"The phase cannot be followed round {low} to {high}.")

    def _inside(self, low, high):
        both = [sign * k for k in self.found for sign in (1, -1)]
        return np.array([k for k in both if _holds(low, high, k)], complex)

    def _search(self, low, high, depth):
        points, change = self._contour(low, high)
        count = round(change.imag.sum() / (2 * np.pi))
        if count and not depth:
            self._take(self._dips())
        centre, size = (low + high) / 2, abs(high - low) / 2
        middles = ((points[1:] + points[:-1]) / 2 - centre) / size
        while (missing := count - len(known := self._inside(low, high))) > 0:
            # The contour gives the sums of the powers of the missing zeros, roughly.
            sums, polynomial = [], [1]
            for n in range(1, missing + 1):
                sums += [
                    middles**n @ change / (2j * np.pi) - (((known - centre) / size) ** n).sum()
                ]
                polynomial.append(-np.dot(polynomial[::-1], sums) / n)
            starts = centre + size * np.roots(polynomial)
            starts = np.clip(starts.real, low.real, high.real) + 1j * np.clip(
                starts.imag, low.imag, high.imag
            )
            if not self._take(starts):
                break
        if missing < 0 or (missing and depth > 70):
            raise Undecided(f"{len(known)} zeros, not {count}, were found in {low} to {high}.")
        if missing:
            width, height = (high - low).real, (high - low).imag
            shift = 0.5371 * (width if width > height else 1j * height)
            self._search(low, high - shift, depth + 1)
            self._search(low + shift * (1 / 0.5371 - 1), high, depth + 1)
            if len(self._inside(low, high)) != count:
                raise Undecided(f"The halves of {low} to {high} do not hold its {count} zeros.")

    def _dips(self):
        """Where the determinant is least along the real axis, as most zeros lie near it."""
        left, right = (corner.real for corner in self.box)
        ends = np.geomspace(1e-6, 0.02, 12)
        shares = np.concatenate([ends, np.geomspace(0.025, 0.97, 40), 1 - ends[::-2]])
        k = max(left, 0) + (right - max(left, 0)) * shares
        size = self._log(k + 0j).real
        bends = np.diff(np.diff(size) / np.diff(k)) * np.diff(k)[1:]
        return k[1:-1][bends > 1]

    def _take(self, starts):
        """Whether any new zero comes of them."""
        new = []
        for k in self.determinant.secant(starts, self.sheet, 2 * abs(self.box[1]), self.found):
            fresh = all(abs(k * k / other**2 - 1) > 1e-6 for other in new)
            if fresh and _holds(*self.box, k) and self._has_room(k):
                new.append(k)
        self.found += new
        return bool(new)

    def _has_room(self, k):
        """Twin surface waves can agree to every digit, so a count tells them from a repeat."""
        corner = 0.2 * MARGIN * abs(k) * (1 + 1j)
        if not (twins := len(self._inside(k - corner, k + corner))):
            return True
        return self._contour(k - corner, k + corner)[1].imag.sum() > 2 * np.pi * (twins + 0.5)


def _holds(low, high, k):
    return low.real < k.real < high.real and low.imag < k.imag < high.imag
