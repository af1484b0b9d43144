"""Annual energy, with every source of its uncertainty."""
