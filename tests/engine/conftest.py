import pytest

from windbayes.engine import programs

PROGRAMS = {
    "conjugate": """
        data { int N; vector[N] y; }
        parameters { real mu; matrix[2, 3] grid; }
        model {
          y ~ normal(mu, 1);
          mu ~ normal(0, 2);
          for (i in 1 : 2) for (j in 1 : 3) grid[i, j] ~ normal(10 * i + j, 0.1);
        }""",
    "broken": "parameters { real mu; } model { mu ~ no_such_distribution(0); }",
}


@pytest.fixture
def toy_programs(tmp_path, monkeypatch):
    for name, text in PROGRAMS.items():
        (tmp_path / f"{name}.stan").write_text(text)
    monkeypatch.setattr(programs, "STAN_FOLDER", tmp_path)
