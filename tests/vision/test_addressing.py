import math

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rig.vision.addressing import decode, plan_codes
from rig.vision.spots import nearest_distances, spaced_groups


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.integers(1, 300), st.integers(1, 200))
def test_codes_are_distinct_equal_in_weight_and_within_the_budget(count, most_lit):
    codes = plan_codes(count, most_lit)
    assert len({column.tobytes() for column in codes.T}) == count
    assert len(set(codes.sum(axis=0))) == 1
    assert codes.sum(axis=1).max() <= most_lit
    assert not codes.all(axis=0).any()


@pytest.mark.parametrize("count", [2, 22, 125, 1024, 2048])
def test_pictures_grow_with_the_logarithm(count):
    assert len(plan_codes(count, count)) <= math.ceil(math.log2(count)) + 3


def test_a_tight_budget_costs_two_flashes_a_pixel():
    assert len(plan_codes(1024, 16)) == 2 * 1024 / 16


def draw(places, levels):
    picture = np.zeros((60, 200), np.float32)
    for (x, y), level in zip(places, levels, strict=True):
        if level:
            cv2.circle(picture, (int(x), int(y)), 3, float(level), -1)
    return picture


PLACES = np.array([(20 + 20 * step, 20) for step in range(8)])


def test_a_wrong_picture_loses_a_pixel_and_never_misnames_it():
    codes = plan_codes(8, 8)
    for picture in range(len(codes)):
        shown = codes.copy()
        shown[picture, 3] ^= True
        found = decode([draw(PLACES, 0.5 * row) for row in shown], codes, 6.0)
        assert sorted(found) == [0, 1, 2, 4, 5, 6, 7]
        assert all(np.allclose(each.position, PLACES[index], atol=0.3) for index, each in found.items())


def test_a_reflection_loses_to_its_source_and_marks_the_spot_it_falls_on():
    codes = plan_codes(8, 8)
    mirrored = np.array([*(PLACES[:-1] + np.array([0, 25])), PLACES[0]])
    found = decode([draw(PLACES, 0.5 * row) + draw(mirrored, 0.15 * row) for row in codes], codes, 6.0)
    assert np.allclose([found[index].position for index in range(8)], PLACES, atol=0.3)
    assert found[0].leakage > 0.2 > 0.01 > found[4].leakage


def test_dark_pictures_hold_no_pixel():
    codes = plan_codes(8, 8)
    assert decode([draw(PLACES, [0] * 8) for _ in codes], codes, 6.0) == {}


def test_groups_hold_every_spot_once_and_keep_them_apart():
    places = np.random.default_rng(0).uniform(0, 100, (200, 2))
    groups = spaced_groups(places, 15, 12)
    assert sorted(np.concatenate(groups)) == list(range(200))
    for group in groups:
        distances = np.linalg.norm(places[group, None] - places[group], axis=2)
        assert len(group) <= 12
        assert (distances[np.triu_indices(len(group), 1)] > 15).all()


def test_a_matrix_is_dealt_into_as_few_groups_as_the_supply_allows():
    places = 12.0 * np.argwhere(np.ones((11, 11)))
    groups = spaced_groups(places, 14.4, 42)
    assert len(groups) == 3 and sorted(np.concatenate(groups)) == list(range(121))
    for group in groups:
        assert len(group) <= 42 and nearest_distances(places[group]).min() > 14.4
