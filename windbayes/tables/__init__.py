"""Checked access to the tidy tables that users pass in."""
