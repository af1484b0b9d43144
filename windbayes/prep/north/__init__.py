"""How far the turbines' directions are from each other, and from true north."""
