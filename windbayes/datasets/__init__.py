"""Real and simulated farms to try the models on."""

from windbayes.datasets.datasheets import load_datasheets
from windbayes.datasets.inflow_farm import simulate_inflow_farm
from windbayes.datasets.masts import load_mast
from windbayes.datasets.sample import load_sample
from windbayes.datasets.sdwpf import load_sdwpf
from windbayes.datasets.simulated_masts import simulate_mast, simulate_paper_mast
from windbayes.datasets.simulation import simulate_terrain_farm
from windbayes.datasets.terrain_farm import load_terrain_farm

__all__ = [
    "load_datasheets",
    "load_mast",
    "load_sample",
    "load_sdwpf",
    "load_terrain_farm",
    "simulate_inflow_farm",
    "simulate_mast",
    "simulate_paper_mast",
    "simulate_terrain_farm",
]
