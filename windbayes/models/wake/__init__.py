"""The wake model of You, Byon, Jin and Lee, and its statistical rivals."""
