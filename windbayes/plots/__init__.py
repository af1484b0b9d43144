"""Figures of a fit. Each takes matplotlib axes to draw on, or makes its own, and returns them."""

from windbayes.plots.curves import actual_vs_predicted, power_curve, power_surface
from windbayes.plots.parameters import coefficients, farm_map
from windbayes.plots.scores import score_map, scores_by_knots, scores_by_turbine
from windbayes.plots.splines import coefficient_map, direction_curve, spline_functions

__all__ = [
    "actual_vs_predicted",
    "coefficient_map",
    "coefficients",
    "direction_curve",
    "farm_map",
    "power_curve",
    "power_surface",
    "score_map",
    "scores_by_knots",
    "scores_by_turbine",
    "spline_functions",
]
