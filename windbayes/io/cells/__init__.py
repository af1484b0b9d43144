"""From the cells of a sheet to numbers, stamps and ids."""
