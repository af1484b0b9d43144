"""Model comparisons that are described in one file, and resume."""
