import pytest

STUDY = """
seed = 3
[data]
scada = "scada.csv"
sites = "sites.csv"
[folds]
folds = 3
[models.bins]
class = "Binning"
rated_power = 2000
grid = { bin_width = [0.5, 2.0] }
"""


@pytest.fixture
def write_study(scada, sites, tmp_path):
    """A study of the simulated farm, with text added to it or replaced in it."""
    scada.to_csv(tmp_path / "scada.csv", index=False)
    sites.to_csv(tmp_path / "sites.csv", index=False)

    def write(added="", *replacements):
        text = STUDY + added
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "farm.toml").write_text(text, encoding="utf-8")
        return tmp_path / "farm.toml"

    return write
