"""What a column holds, and in which unit, from its header."""
