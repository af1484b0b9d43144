"""The terrain-aware hierarchical power curve of Prakash et al."""
