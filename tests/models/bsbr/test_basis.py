import numpy as np
import pytest
from scipy.interpolate import BSpline
from scipy.spatial.distance import cdist
from scipy.special import gamma, kv

import windbayes as wb
from windbayes.models.bsbr.basis import Basis, periodic_splines, splines
from windbayes.models.bsbr.reach import reach_of, within_reach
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
    basis = Basis.learn(SPEED, DIRECTION, 4, 3, sectors, paper=True)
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


def test_a_site_off_a_nearly_straight_row_keeps_its_place_along_it():
    space = Space([[300 * i, 45 * (-1) ** (i // 2 + i)] for i in range(8)])
    with pytest.warns(wb.DataWarning, match="far outside"):
        on, off = space.design(np.array([[1800, 0], [1800, 800.0]]), ["a", "b"])
    assert off[1] == pytest.approx(on[1], rel=0.2)


def test_each_group_is_drawn_back_to_its_own_reach():
    reaches = [reach_of(SPEED, DIRECTION), reach_of(np.array([4, 9.0]), np.array([350, 10.5]))]
    speed, direction = np.array([12, 12, 5, 5.0]), np.array([90, 90, 300, 360.0])
    with pytest.warns(wb.DataWarning, match="outside the training range"):
        near = within_reach(reaches, [np.array([0]), np.array([1, 2, 3])], speed, direction)
    np.testing.assert_allclose(near, [[12, 9, 5, 5], [90, 10.5, 350, 360]])
