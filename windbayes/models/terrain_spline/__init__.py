"""The nonparametric terrain model."""
