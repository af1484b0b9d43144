"""B-spline beta regression and its spatial metamodel, after Brealy et al."""
