"""Answers that belong to one kind of model."""
