"""Wind speed by height."""
