import numpy as np
import pytest
from scipy.interpolate import BSpline
from scipy.spatial.distance import cdist
from scipy.special import gamma, kv

from windbayes.models.bsbr.basis import Basis, periodic_splines, splines
from windbayes.models.bsbr.space import Space

RNG = np.random.default_rng(0)
SPEED, DIRECTION = RNG.uniform(3, 15, 500), RNG.uniform(0, 360, 500)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_splines_match_scipy(degree):
    knots = [3, 5, 6, 10, 15]
    expected = BSpline.design_matrix(SPEED, [3] * degree + knots + [15] * degree, degree)
    np.testing.assert_allclose(splines(SPEED, knots, degree), expected.toarray(), atol=1e-12)


def test_periodic_splines_are_one_bump_turned_around_the_circle():
    values = periodic_splines(DIRECTION, 8, 3)
    np.testing.assert_allclose(values.sum(axis=1), 1)
    turned = periodic_splines(DIRECTION + 45, 8, 3)
    np.testing.assert_allclose(turned, np.roll(values, 1, axis=1), atol=1e-12)
    assert periodic_splines(np.array([0.0]), 8, 3).max() == pytest.approx(2 / 3)


@pytest.mark.parametrize(("sectors", "count"), [(8, 15), (0, 21)])
def test_q_is_orthogonal_and_spans_the_splines(sectors, count):
    basis = Basis.learn(SPEED, DIRECTION, 4, 3, sectors, even=True)
    design = basis.design(SPEED, DIRECTION)
    # Sine and cosine lose one of their 14 columns, because their squares add up to 1.
    np.testing.assert_allclose(design.T @ design / 500, np.eye(count), atol=1e-8)
    assert len(set(basis.names)) == count
    own = splines(SPEED, basis.knots["speed"], 3)
    np.testing.assert_allclose(design @ (design.T @ own) / 500, own, atol=1e-8)
    np.testing.assert_allclose(basis.design(SPEED[:3], DIRECTION[:3] - 360), design[:3], atol=1e-8)


def test_the_design_of_positions_ignores_shift_turn_and_unit():
    places, new = RNG.uniform(0, 3000, (9, 2)), RNG.uniform(500, 2500, (4, 2))
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]]) / 1000
    grams = []
    for moved in (lambda p: p, lambda p: (p + 5e6) @ turn):
        space = Space(moved(places).tolist())
        design = space.with_process(space.radius).design(moved(new), list("abcd"))
        grams.append(design @ design.T)
    np.testing.assert_allclose(*grams, atol=1e-8)


def test_the_process_is_matern_less_its_plane():
    places = np.array([[0, 0], [1000, 0], [0, 2000], [900, 1500], [400, 700], [500, 100.0]])
    space = Space(places[:5].tolist()).with_process(500)
    r = np.maximum(cdist(places, places) / 500 * np.sqrt(5), 1e-9)
    kernel = 2**-1.5 / gamma(2.5) * r**2.5 * kv(2.5, r)
    plane = np.column_stack([np.ones(6), places])
    less_plane = np.eye(6) - np.pad(plane @ np.linalg.pinv(plane[:5]), ((0, 0), (0, 1)))
    features = space.design(places, list("abcdef"))[:, 3:]
    covariance = features @ features.T + np.diag(space.left_out(places))
    np.testing.assert_allclose(covariance, less_plane @ kernel @ less_plane.T, atol=1e-8)
    assert Space(places[:3].tolist()).with_process(500).terms() == ["level", "x", "y"]
