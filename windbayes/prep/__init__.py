"""From tidy tables to rows that are fit for a model."""

from windbayes.prep.sector_terrain import average_terrain
from windbayes.prep.thinning import thin, thinning_number

__all__ = ["average_terrain", "thin", "thinning_number"]
