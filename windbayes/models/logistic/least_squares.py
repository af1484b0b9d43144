"""A logistic form through a table's points, by the trust-region reflective method."""

from typing import Any

import numpy as np
from scipy.optimize import least_squares

from windbayes.arrays import Floats
from windbayes.models.logistic.forms import Form, Shape
from windbayes.models.logistic.limits import Limits

# Each start is g, and how far c lies from cut-in to rated speed.
_STARTS = ((0.3, 0.75), (0.04, 0.95))
_TOLERANCE = 1e-7
_MOST_STEPS = 250


def fitted_shape(form: Form, speed: Floats, power: Floats, limits: Limits, paper: bool) -> Shape:
    """`power` is a share of rated. The search is over a, d, log g, c and two rates.

    With the paper's bounds the rates are b and zeta. Otherwise they are g times the slopes at both
    ends, which turns monotonicity into a box and straightens the valley along small g.
    """
    low, high = limits.cut_in, limits.rated_speed
    free = np.array([True, "d" in form.names, "g" in form.names, True, True, "zeta" in form.names])
    to_rates = form.slopes_to_rates(low, high)
    bounds: list[Any] = [
        (0.5, 5),
        (-2, 0.25),
        np.log([1e-3, 50]),
        (low / 2, 2 * high),
        (0, 200),
        (0, 200),
    ]
    if paper:
        to_rates = np.array([[0.0, 0], [-1, 0]]) if form.power else np.eye(2)
        # Table 2's limit of 3 is for a b per m/s. A b that is a power of speed gets zeta's.
        reach = [(0, 500 if form.power else 3), (-500, min(3 * high, 200))]
        bounds = [(0.9, 1.1), (-0.25, 0), np.log([1e-3, 1]), (low, high), *reach]
    lower, upper = np.transpose(bounds)[:, free]

    def shape_at(x: Floats) -> Shape:
        whole = np.zeros(6)
        whole[free] = x
        a, d, log_g, c = whole[:4]
        b, zeta = to_rates @ whole[4:] * (1 if paper else np.exp(-log_g))
        return Shape(a, b, c, d, np.exp(log_g), zeta)

    def jacobian(x: Floats) -> Floats:
        shape, chain = shape_at(x), np.zeros((6, 6))
        chain[[0, 3, 4, 2], [0, 1, 2, 3]] = 1, 1, shape.g, 1
        chain[[1, 5], 4:] = to_rates / (1 if paper else shape.g)
        if not paper:
            chain[[1, 5], 2] = -shape.b, -shape.zeta
        return shape.gradient(speed) @ chain[:, free]

    results = []
    for g, place in _STARTS:
        slope = 2.7 if "g" in form.names else 5.5
        rates = [slope, slope]
        if paper:
            own = slope / (g if "g" in form.names else 1)
            rates = [own, 0] if form.power else [min(own / high, 1), -own / 2]
        start = np.array([1.01, -0.02, np.log(g), low + place * (high - low), *rates])[free]
        results.append(
            least_squares(
                lambda x: shape_at(x).power(speed) - power,
                start.clip(lower, upper),
                jacobian,
                (lower, upper),
                method="trf",
                ftol=_TOLERANCE,
                gtol=1e-12,
                max_nfev=_MOST_STEPS,
            )
        )
    return shape_at(min(results, key=lambda result: result.cost).x)
