"""Point estimates to compare the models with. They fit, predict and save as models do."""
