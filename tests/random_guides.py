"""Seeded plates and cylinders, from gels to metals, in every kind of surroundings."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from determinants import Matter, Stack

import skfem_safe as safe

DECIBELS = 20 / np.log(10)
FLUIDS = {"air": Matter(1.2, 343), "water": Matter(1000, 1480), "oil": Matter(870, 1740)}


def material(matter):
    if matter is None:
        return None
    if not matter.ct:
        fluid = safe.Fluid(c=matter.cl, rho=matter.rho)
        return fluid.damped(loss_factor=matter.loss[0]) if matter.loss[0] else fluid
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*Check the units")  # a gel's speeds are meant
        solid = safe.Material.from_speeds(cl=matter.cl, ct=matter.ct, rho=matter.rho)
        return solid.damped(loss_factor=matter.loss) if any(matter.loss) else solid


def guide_of(stack, orders=None):
    layers = [safe.Layer(material(matter), h) for matter, h in stack.layers]
    before, after = material(stack.before), material(stack.after)
    if stack.radius is None:
        return safe.Plate(layers, below=before, above=after)
    return safe.Cylinder(layers, stack.radius, orders, inside=before, outside=after)


@dataclass(frozen=True)
class Case:
    """`max_attenuation` is in dB/m, or None for the default.

    `orders` is empty for a plate, and None for a cylinder with all of its own.
    """

    stack: Stack
    orders: tuple[int, ...] | None
    f_max: float
    max_attenuation: float | None

    @property
    def guide(self):
        return guide_of(self.stack, self.orders)

    @property
    def families(self):
        """As `Determinant` names them."""
        if not self.orders:
            return ["Lamb", "SH"]
        return [name for n in self.orders for name in ([f"F({n})"] if n else ["L", "T"])]

    @property
    def lossless_and_closed(self):
        return not self.stack.half_spaces and not any(any(m.loss) for m in self.stack.matters)

    def bare(self):
        """With no loss and no surroundings."""
        stack = self.stack
        closed = replace(stack, before=stack.before if self.orders else None, after=None)
        return replace(self, stack=closed).with_loss(0.0)

    def with_loss(self, eta):
        def damped(matter):
            return matter and replace(matter, loss=(eta, eta if matter.ct else 0.0))

        stack = self.stack
        layers = tuple((damped(matter), h) for matter, h in stack.layers)
        return replace(self, stack=replace(stack, layers=layers, before=damped(stack.before)))

    def in_fluid(self, rho):
        fluid = Matter(rho, 343)
        before = self.stack.before if self.orders else fluid
        return replace(self, stack=replace(self.stack, before=before, after=fluid))

    def __str__(self):
        stack = self.stack
        layers = " + ".join(f"{1e3 * h:g} mm {_named(matter)}" for matter, h in stack.layers)
        kind = "plate"
        if stack.radius is not None:
            kind = f"orders {self.orders or 'all'} from r = {1e3 * stack.radius:g} mm"
        bound = f", {self.max_attenuation:g} dB/m" if self.max_attenuation else ""
        parts = f"{_named(stack.before)} | {layers} | {_named(stack.after)}"
        return f"{kind}: {parts}; to {self.f_max:g} Hz{bound}"


def _named(matter):
    if matter is None:
        return "vacuum"
    names = [name for name, fluid in FLUIDS.items() if fluid.cl == matter.cl and not matter.ct]
    name = names[0] if names else f"(ρ {matter.rho:g}, cl {matter.cl:g}, ct {matter.ct:g})"
    return name + (f" η {matter.loss[0]:g}/{matter.loss[1]:g}" if any(matter.loss) else "")


def rounded(value):
    """So that a printed case is the whole case."""
    return float(f"{value:.3g}")


def log_uniform(rng, low, high):
    return rounded(np.exp(rng.uniform(np.log(low), np.log(high))))


def _solid(rng, lossy):
    ct = log_uniform(rng, 5, 3500)
    # Gels, rubber and wet sand carry sound about as water does; dry sand and foam do not.
    watery = ct < 700 and rng.random() < 0.6
    cl = rng.uniform(1400, 2000) if watery else min(ct * rng.uniform(1.55, 2.6), 6500)
    rho = log_uniform(rng, 1500, 9000) if ct > 1500 else log_uniform(rng, 800, 2200)
    if not lossy:
        return Matter(rho, rounded(cl), ct)
    shear = log_uniform(rng, 1e-5, 0.4)
    # Below 4/3 (ct/cl)² of the shear loss, the bulk modulus would give energy.
    longitudinal = shear * log_uniform(rng, 1.4 * (ct / cl) ** 2, 1)
    return Matter(rho, rounded(cl), ct, (rounded(longitudinal), shear))


def _fluid(rng, lossy):
    fluid = FLUIDS[rng.choice(list(FLUIDS), p=[0.25, 0.5, 0.25])]
    return replace(fluid, loss=(log_uniform(rng, 1e-5, 1e-2), 0.0)) if lossy else fluid


def _medium(rng, lossy):
    if rng.random() < 0.55:
        return _fluid(rng, lossy and rng.random() < 0.3)
    return _solid(rng, lossy and rng.random() < 0.6)


def _layers(rng, lossy):
    count, size = rng.choice([1, 2, 3], p=[0.45, 0.35, 0.2]), log_uniform(rng, 3e-5, 3e-2)
    matters = [_solid(rng, lossy)]
    for _ in range(count - 1):
        kind = _fluid if rng.random() < 0.2 else _solid
        matters.append(kind(rng, lossy and rng.random() < 0.5))
    shares = [1, *(log_uniform(rng, 0.03, 1) for _ in matters[1:])]
    pairs = zip(rng.permutation(count), rng.permutation(shares), strict=True)
    return tuple((matters[n], rounded(size * share)) for n, share in pairs)


def _dozen_modes(stack, orders):
    """The frequency below which a class has about twelve cut-offs."""
    parts = [*stack.layers, *([(stack.before, stack.radius)] if orders and stack.before else [])]
    shears = 2 if any(orders) else 1
    return 6 / sum(h / m.cl + (shears * h / m.ct if m.ct else 0) for m, h in parts)


def case(seed):
    rng = np.random.default_rng(seed)
    kind = rng.choice(["lossless", "lossy", "open"], p=[0.33, 0.25, 0.42])
    lossy = kind == "lossy" or (kind == "open" and rng.random() < 0.5)
    stack, orders = Stack(_layers(rng, lossy)), ()
    if rng.random() < 0.5:
        orders = tuple(sorted(rng.choice(5, rng.integers(1, 3), replace=False).tolist()))
        radius = rounded(stack.thickness * log_uniform(rng, 0.3, 50)) * (rng.random() < 0.7)
        core = _medium(rng, lossy) if radius and rng.random() < 0.55 else None
        stack = replace(stack, radius=radius, before=core)
    if kind == "open":
        first, second = _medium(rng, lossy), _medium(rng, lossy)
        sides = [(None, first), (first, None), (first, first), (first, second)][rng.integers(4)]
        before, after = (stack.before, first) if orders else sides
        stack = replace(stack, before=before, after=after)
    share = log_uniform(rng, 1e-4, 1)
    if orders and orders[0] > 1 and share < 0.05:  # these alone would have nothing in range
        orders = (orders[0] % 2, *orders[1:])
    f_max = rounded(_dozen_modes(stack, orders) * share)
    across = stack.thickness + (stack.radius or 0)
    size = np.sqrt(across * stack.thickness) * (2 if orders else 1)
    bound = rounded(DECIBELS * log_uniform(rng, 0.03, 3) / size) if rng.random() < 0.5 else None
    return Case(stack, orders, f_max, bound)
