"""Simulation-based calibration of every Stan program. `make calibrate` runs it."""
