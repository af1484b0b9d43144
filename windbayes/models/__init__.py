"""One module or folder per model, on top of what `base` and `fit` do once for all."""
