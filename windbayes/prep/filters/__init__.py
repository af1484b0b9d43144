"""Telling normal operation from everything else in SCADA records."""
