"""From paths to sheets: a header and its cells, whatever the packing and the format."""
