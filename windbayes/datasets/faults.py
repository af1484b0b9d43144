"""Raw SCADA with faults whose labels are known, to measure the filters by."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr

from windbayes.arrays import Floats

RATED_POWER = 3000.0
# The shortest and longest spell of each fault in records, and the spells in 1,000 records.
SPELLS = {
    "stop": (3, 60, 1.0),
    "curtailment": (6, 72, 2.0),
    "stuck_anemometer": (6, 30, 0.5),
    "icing": (12, 72, 1.5),
    "spike": (1, 1, 3.0),
    "sentinel": (1, 3, 1.0),
}
# A fault that changes power by less than this share of rated has not shown, and is not labelled.
VISIBLE = 0.02


def simulate_faults(*, turbines: int = 4, records: int = 10_000, seed: int = 0) -> pd.DataFrame:
    """10-minute records with a `fault` column, which is empty in normal operation."""
    rng = np.random.default_rng(seed)
    return pd.concat([_turbine(n + 1, records, rng) for n in range(turbines)], ignore_index=True)


def _weather(records: int, memory: float, rng: np.random.Generator) -> Floats:
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=records))


def _turbine(number: int, records: int, rng: np.random.Generator) -> pd.DataFrame:
    wind = 8.5 * (-np.log(ndtr(_weather(records, 0.98, rng)))) ** (1 / 2.1)
    gusts = wind[:, None] * (1 + 0.12 * np.linspace(-1.6, 1.6, 9))
    sound = np.clip((gusts**3 - 3.0**3) / (11.0**3 - 3.0**3), 0, 1).mean(axis=1)
    sound_pitch = (5.0 * np.clip(gusts - 11, 0, None) ** 0.65).mean(axis=1)
    speed = np.abs(wind + rng.normal(0, 0.2, records))
    temperature = 7 + 7 * _weather(records, 0.998, rng)
    power, pitch, fault = sound.copy(), sound_pitch.copy(), np.full(records, "", dtype=object)
    rpm = np.clip(wind * 160, 900, 1500) * (sound > 0)
    taken = np.zeros(records, dtype=bool)
    for name, (shortest, longest, rate) in SPELLS.items():
        for start in rng.integers(0, records, round(rate * records / 1000)):
            spell = slice(start, start + rng.integers(shortest, longest + 1))
            if taken[spell].any() or (name == "icing" and temperature[spell].max() > 1):
                continue
            taken[spell] = True
            if name == "stop":
                power[spell], pitch[spell], rpm[spell] = 0, 88, 0
            elif name == "curtailment":
                power[spell] = np.minimum(sound[spell], rng.uniform(0.15, 0.8))
                pitch[spell] += 18 * np.sqrt(sound[spell] - power[spell])
            elif name == "icing":
                power[spell] *= rng.uniform(0.4, 0.75)
            elif name == "spike":
                power[spell] = rng.random()
            else:
                speed[spell] = speed[start] if name == "stuck_anemometer" else -999
            of_speed = name in ("stuck_anemometer", "sentinel")
            fault[spell] = np.where(of_speed | (np.abs(power - sound)[spell] > VISIBLE), name, "")
    columns = {
        "time": pd.date_range("2021-01-01", periods=records, freq="10min", tz="UTC"),
        "power": (RATED_POWER * power + rng.normal(0, 3, records) * (power > 0)).round(1),
        "wind_speed": speed.round(2),
        "temperature": temperature.round(1),
        "pitch": (pitch + rng.normal(0, 0.2, records)).round(2),
        "generator_rpm": (rpm * rng.normal(1, 0.01, records)).round(),
    }
    return pd.DataFrame({"turbine": number, **columns, "fault": fault})
