"""The likelihood's quadratic expansion about the posterior mode, found by Fisher scoring.

Shared parameters are in the order curve, effects, log noise. Turbines are taken one at a time, so
memory does not grow with their number.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from windbayes.arrays import Floats, Ints
from windbayes.errors import ConvergenceWarning, warn
from windbayes.models.terrain_spline.design import DEGREE, Design, b_splines

# The prior deviation of each departure's level, and twice its usual spread between turbines.
DEPARTURE_SCALE = {"speed": 0.05, "tilt": 0.05, "air": 0.2, "noise": 0.3}
# As a share of rated power. Idle or rounded records would otherwise take all the weight.
LEAST_NOISE = 0.002
# Prior deviations of the steps between the curve's coefficients, below and above rated speed.
_RISING_STEP, _LEVEL_STEP = 0.1, 0.02
_MOST_STEPS, _CLOSE_ENOUGH = 80, 0.1
_LONGEST_NOISE_STEP = 0.7


@dataclass(frozen=True)
class Expansion:
    """About `shared` and `own`, the log likelihood's gradients and its information.

    `own` has a row for each turbine. `cross` is by ``(turbine, departure, shared)``.
    """

    shared: Floats
    own: Floats
    shared_score: Floats
    shared_information: Floats
    own_score: Floats
    own_information: Floats
    cross: Floats

    def own_covariance(self, spread: Floats) -> Floats:
        """Of each turbine's departures, given the shared parameters."""
        return np.linalg.inv(self.own_information + np.diag(spread**-2.0)).astype(float)


def sections(design: Design) -> tuple[slice, slice, slice]:
    """Where the curve, the effects and the log noise are among the shared parameters."""
    curve = len(design.knots) + DEGREE - 1
    effects = curve + len(design.effects)
    return slice(0, curve), slice(curve, effects), slice(effects, effects + len(design.noise_knots))


def shared_prior(design: Design) -> tuple[Floats, Floats]:
    """The mean and precision. The curve and the log noise are random walks along speed."""
    curve, _, noise = (part.stop - part.start for part in sections(design))

    def walk(first: float, steps: Floats) -> Floats:
        root = (np.eye(len(steps) + 1) - np.eye(len(steps) + 1, k=-1)).T / np.append(first, steps)
        return root @ root.T

    steps = np.where(np.arange(1, curve) < design.rising, _RISING_STEP, _LEVEL_STEP)
    # A walk with drift. Ruling out its falls takes it the rest of the way to about rated power.
    rise = np.minimum(np.arange(curve) / (design.rising - 1), 1) / 2
    means, scales = design.effect_prior
    blocks = walk(0.3, steps), np.diag(scales**-2.0), walk(1.5, np.full(noise - 1, 0.7))
    return np.concatenate([rise, means, np.full(noise, -4.0)]), block_diag(*blocks)


@dataclass(frozen=True)
class Likelihood:
    """`load` is power over rated, and `rows` has each turbine's positions in it."""

    design: Design
    values: Mapping[str, Floats]
    load: Floats
    rows: list[Ints]

    def linearised(self, shared: Floats, own: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
        """For each turbine: standardised residuals, and the Jacobians of the mean and log noise.

        The first is over the noise. Both have the turbine's departures as their last columns.
        """
        design, (curve, effects, noise) = self.design, sections(self.design)
        basis, noise_basis = b_splines(design.knots, DEGREE), b_splines(design.noise_knots, 1)
        slope = type(basis)(basis.t, shared[curve], DEGREE).derivative()
        for rows, departure in zip(self.rows, own, strict=True):
            values = {name: column[rows] for name, column in self.values.items()}
            terms, own_terms = design.matrices(values)
            speed = values["wind_speed"] * np.exp(
                terms @ shared[effects] + own_terms @ departure[:-1]
            )
            held = speed.clip(design.knots[0], design.knots[-1])
            functions, levels = basis(held), noise_basis(held)
            deviation = np.exp(levels @ shared[noise] + departure[-1])[:, None]
            gain = (slope(held) * speed * (held == speed))[:, None]
            residual = self.load[rows] - functions @ shared[curve]
            standard = np.column_stack([residual, np.full(len(rows), LEAST_NOISE)]) / deviation
            mean = np.hstack([functions, gain * terms, gain * own_terms]) / deviation
            yield standard, mean, np.column_stack([levels, np.ones(len(rows))])

    def expansion(self, shared: Floats, own: Floats) -> Expansion:
        size, start = len(shared), sections(self.design)[2].start
        total = size + own.shape[1]
        of_mean, of_noise = np.r_[:start, size : total - 1], np.r_[start:size, total - 1]
        score, information = np.zeros((len(own), total)), np.zeros((len(own), total, total))
        excess = 0.0
        for turbine, (standard, mean, noise) in enumerate(self.linearised(shared, own)):
            surprise = np.sum(standard**2, axis=1) - 1
            excess += surprise @ surprise
            score[turbine, of_mean], score[turbine, of_noise] = (
                standard[:, 0] @ mean,
                surprise @ noise,
            )
            information[turbine][np.ix_(of_mean, of_mean)] = mean.T @ mean
            information[turbine][np.ix_(of_noise, of_noise)] = 2 * noise.T @ noise
        # Heavy tails make a variance less certain than the normal likelihood says.
        heaviness = max(excess / (2 * len(self.load)), 1.0)
        score[:, of_noise] /= heaviness
        information[:, of_noise] /= heaviness
        return Expansion(
            shared,
            own,
            score[:, :size].sum(axis=0),
            information[:, :size, :size].sum(axis=0),
            score[:, size:],
            information[:, size:, size:],
            information[:, size:, :size],
        )

    def at_mode(self) -> tuple[Expansion, Floats]:
        """Also a guess at each departure's spread, which is updated along the way."""
        design, (mean, precision) = self.design, shared_prior(self.design)
        curve, _, noise = sections(design)
        scale = np.array([DEPARTURE_SCALE[name] for name in design.departures])
        shared, own, spread = mean.copy(), np.zeros((len(self.rows), len(scale))), scale / 2
        shared[noise] = np.log(0.1)
        for count in range(_MOST_STEPS):
            at = self.expansion(shared, own)
            covariance = at.own_covariance(spread)
            pull = np.einsum("tij,tj->ti", covariance, at.own_score - own / spread**2)
            follow = covariance @ at.cross
            reduced = at.shared_information + precision - np.einsum("tig,tih->gh", at.cross, follow)
            force = at.shared_score - precision @ (shared - mean)
            force -= np.einsum("tig,ti->g", at.cross, pull)
            # The curve is linear in its coefficients, so it settles first, alone.
            if count == 0:
                alone = (at.shared_information + precision)[curve, curve]
                shared = shared.copy()
                shared[curve] += np.linalg.solve(alone, at.shared_score[curve])
                continue
            step = np.linalg.solve(reduced, force)
            own_step = pull - follow @ step
            errors = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
            moved = max(np.abs(own_step / errors).max(), np.sqrt(step @ reduced @ step / len(step)))
            if moved < _CLOSE_ENOUGH:
                break
            step[noise] = step[noise].clip(-_LONGEST_NOISE_STEP, _LONGEST_NOISE_STEP)
            # Shorter steps end the cycles that records at the edge of a knot can cause.
            pace = 1.0 if count < 12 else 0.5
            shared, own = shared + pace * step, own + pace * own_step.clip(-2 * scale, 2 * scale)
            spread = np.sqrt((np.sum(own**2 + errors**2, axis=0) + scale**2 / 4) / (len(own) + 1))
        if moved > 1:
            warn(
                "The curve's mode was not found, so the posterior may be off. Records of stops or "
                "curtailment can cause this: remove them with wb.prep.filter_scada.",
                ConvergenceWarning,
            )
        return at, spread


def untangled(at: Expansion) -> tuple[Expansion, float]:
    """The expansion with the tilt measured from where it is uncorrelated with the speed departure.

    The hierarchy takes the two as independent. That place is shrunk to zero in a small farm.
    """
    speed, tilt = at.own.T[:2]
    neutral = float(-speed @ tilt / (tilt @ tilt + 2 * DEPARTURE_SCALE["tilt"] ** 2))
    back = np.eye(at.own.shape[1])
    back[0, 1] = -neutral
    own = {"own": at.own @ np.linalg.inv(back).T, "own_score": at.own_score @ back}
    information = {
        "own_information": back.T @ at.own_information @ back,
        "cross": back.T @ at.cross,
    }
    return replace(at, **own, **information), neutral


def rising_draw(design: Design, rng: np.random.Generator) -> Floats:
    """From `shared_prior`, given that the curve rises. A walk's steps are independent."""
    (mean, precision), rising = shared_prior(design), design.rising
    shared = mean + np.linalg.solve(np.linalg.cholesky(precision).T, rng.standard_normal(len(mean)))
    steps, usual = np.diff(shared[sections(design)[0]]), np.diff(mean[:rising])
    while (falls := np.flatnonzero(steps[: rising - 1] < 0)).size:
        steps[falls] = rng.normal(usual[falls], _RISING_STEP)
    shared[1 : len(steps) + 1] = shared[0] + steps.cumsum()
    return shared
