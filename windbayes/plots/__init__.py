"""Figures of a fit. Each takes matplotlib axes to draw on, or makes its own, and returns them."""

from windbayes.plots.curves import actual_vs_predicted, power_curve, power_surface
from windbayes.plots.parameters import coefficients, farm_map

__all__ = ["actual_vs_predicted", "coefficients", "farm_map", "power_curve", "power_surface"]
