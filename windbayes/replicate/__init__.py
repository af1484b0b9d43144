"""Each paper's claims beside ours. A module for each paper lists its parts."""
