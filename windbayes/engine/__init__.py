"""The only code that knows cmdstanpy, stanli or the differences between ArviZ versions."""
