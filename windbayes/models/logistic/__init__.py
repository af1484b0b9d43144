"""6PLEZ and the logistic family of power curves."""
