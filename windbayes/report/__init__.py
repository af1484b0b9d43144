"""One self-contained HTML page about a fit or a study."""
