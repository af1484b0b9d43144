"""Files to tidy tables, and saved fits."""
