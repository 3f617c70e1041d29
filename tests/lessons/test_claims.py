"""What the chapters say about their pictures, against plain NumPy and SciPy."""

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist, pdist
from sklearn.random_projection import johnson_lindenstrauss_min_dim

from diffred_core.lessons import (
    distortion,
    lengths,
    neighbours,
    pca,
    random_maps,
    split,
    stable_rank,
)
from diffred_core.lessons.clouds import cloud_with_spreads, embedder_for
from tests import naive


def naive_stable_rank(A):
    return np.sum(A**2) / np.linalg.norm(A, 2) ** 2


class TestDistortion:
    def test_the_curves_follow_the_definitions(self):
        found, before = distortion.stretches(), pdist(distortion.POINTS)
        assert len(before) == 15
        for scale, m1, stress in zip(found.scales, found.m1s, found.stresses, strict=True):
            after = pdist(scale * distortion.POINTS[:, :1])
            assert m1 == pytest.approx(abs(1 - (after @ after) / (before @ before)), abs=1e-12)
            assert stress == pytest.approx(np.linalg.norm(before - after) / np.linalg.norm(before))
            if scale != found.matched:
                assert (after @ after < before @ before) == (scale < found.matched)

    def test_a_stretch_on_the_slider_mends_m1_with_errors_of_both_signs(self):
        found = distortion.stretches()
        assert found.m1s[found.scales.index(found.matched)] < 1e-12
        errors = pdist(found.matched * distortion.LINE) - pdist(distortion.POINTS)
        assert errors.min() < 0 < errors.max()

    def test_no_stretch_at_all_mends_stress(self):
        before, after = pdist(distortion.POINTS), pdist(distortion.LINE)
        least = np.sqrt(1 - (before @ after) ** 2 / (before @ before) / (after @ after))
        assert least > 0.4
        assert int(100 * least) == int(100 * min(distortion.stretches().stresses))

    def test_c_and_d_land_on_one_spot(self):
        c, d = map(distortion.NAMES.index, "CD")
        assert distortion.LINE[c] == distortion.LINE[d]
        assert np.linalg.norm(distortion.POINTS[c] - distortion.POINTS[d]) > 3


class TestPca:
    @pytest.mark.parametrize("k1", range(1, pca.N_FEATURES + 1))
    def test_pca_only_shrinks_and_mds_agrees(self, k1):
        left, values, _ = np.linalg.svd(pca.CLOUD - pca.CLOUD.mean(axis=0), full_matrices=False)
        scores, found = (left * values)[:, :k1], pca.shrinkage(k1)
        np.testing.assert_allclose(found.ratios, pdist(scores) / pdist(pca.CLOUD), atol=1e-9)
        assert found.ratios.max() <= 1 + 1e-12
        np.testing.assert_allclose(np.abs(found.by_mds), np.abs(scores), atol=1e-9)
        assert found.disagreement < 1e-10
        share = np.sum(values[:k1] ** 2) / np.sum(values**2)
        assert (found.explained, found.m1) == pytest.approx((share, 1 - share))

    def test_all_components_keep_every_distance(self):
        np.testing.assert_allclose(pca.shrinkage(pca.N_FEATURES).ratios, 1)

    def test_the_answer_is_seven_though_three_hold_half(self):
        assert pca.shrinkage(6).ratios.min() < 0.5 < pca.shrinkage(7).ratios.min()
        assert pca.shrinkage(2).explained < 0.5 < pca.shrinkage(3).explained


class TestRandomMaps:
    @pytest.mark.parametrize("d", random_maps.DIMENSIONS)
    def test_all_three_maps_give_the_chi_bell_inside_gordons_band(self, d):
        found, bell = random_maps.ratios(), stats.chi(d, scale=d**-0.5)
        assert list(found.of) == ["gaussian", "rademacher", "sparse"]
        for by_dimension in found.of.values():
            ratios = by_dimension[d]
            assert ratios.std() == pytest.approx(bell.std(), rel=0.1)
            assert stats.kstest(ratios, bell.cdf).statistic < 0.1
            assert max(1 - (found.width + 1) / d**0.5, 0) <= ratios.min() < 1
            assert 1 < ratios.max() <= 1 + found.width / d**0.5
        (low, high), (least, most) = found.gordon_band(d), found.extremes(d)
        assert low <= least < most <= high

    def test_the_width_is_the_mean_reach_of_the_directions(self):
        points = random_maps.cloud()
        along = points @ np.random.default_rng(5).standard_normal((points.shape[1], 400))
        first, second = np.triu_indices(len(points), 1)
        reaches = np.abs(along[first] - along[second]) / pdist(points)[:, None]
        assert random_maps.ratios().width == pytest.approx(reaches.max(axis=0).mean(), rel=0.03)

    def test_the_johnson_lindenstrauss_dimension_keeps_its_promise(self):
        enough, tolerance = random_maps.JL_DIMENSION, random_maps.TOLERANCE
        # scikit-learn rounds down.
        assert enough == johnson_lindenstrauss_min_dim(random_maps.N_POINTS, eps=tolerance) + 1
        for d in random_maps.DIMENSIONS[random_maps.DIMENSIONS.index(enough) :]:
            assert np.abs(np.square(random_maps.ratios().extremes(d)) - 1).max() < tolerance

    def test_four_times_the_dimensions_halve_the_bell(self):
        for ratios in random_maps.ratios().of.values():
            assert ratios[40].std() / ratios[10].std() == pytest.approx(0.5, abs=0.05)


class TestStableRank:
    def test_rho_runs_from_one_to_three_and_is_one_and_a_half_at_half_thickness(self):
        ranks = {}
        for shape in stable_rank.shapes():
            rank = ranks[shape.thickness] = naive_stable_rank(shape.cloud)
            assert shape.stable_rank == pytest.approx(rank)
            assert shape.m1_bound == pytest.approx((stable_rank.TARGET_DIMENSION * rank) ** -0.5)
        assert (ranks[0.05], ranks[0.5], ranks[1]) == pytest.approx((1, 1.5, 3), abs=0.01)

    def test_m1_falls_as_rho_rises(self):
        d, shapes = stable_rank.TARGET_DIMENSION, stable_rank.shapes()
        maps = np.random.default_rng(1).standard_normal((20_000, 3, d)) / d**0.5
        for shape in shapes:
            gram = shape.cloud.T @ shape.cloud
            kept = np.sum(maps * (gram @ maps), axis=(1, 2)) / np.trace(gram)
            assert shape.mean_m1 == pytest.approx(np.abs(1 - kept).mean(), rel=0.08)
        assert np.all(np.diff([shape.stable_rank for shape in shapes]) > 0)
        assert np.all(np.diff([shape.mean_m1 for shape in shapes]) < 1e-3)
        assert shapes[-1].mean_m1 < 0.7 * shapes[0].mean_m1


class TestSplit:
    @pytest.mark.parametrize("k1", split.SPLITS)
    def test_the_parts_meet_at_a_right_angle_and_make_the_whole(self, k1):
        axes, found = np.linalg.svd(split.CLOUD)[2][:k1], split.parts(k1)
        np.testing.assert_allclose(found.principal, axes.T @ axes @ split.VECTOR, atol=1e-9)
        np.testing.assert_allclose(found.principal + found.residual, split.VECTOR)
        assert found.principal @ found.residual == pytest.approx(0, abs=1e-9)
        np.testing.assert_allclose(found.residual_cloud @ axes.T, 0, atol=1e-9)
        rank = naive_stable_rank(found.residual_cloud)
        assert found.spectrum.residual_stable_rank(k1) == pytest.approx(rank)

    def test_the_stable_rank_rises_from_cigar_to_disc_and_then_falls(self):
        cigar, disc, rod = (naive_stable_rank(split.parts(k).residual_cloud) for k in range(3))
        assert disc > 1.8 > 1.4 > cigar > rod

    @pytest.mark.parametrize(
        ("spreads", "k1"), [([9, 5, 1, 1, 1, 1], 2), ([1, 0.99, 0.98], 0), ([1], 0)]
    )
    def test_the_roundest_residual_follows_the_last_tall_bar(self, spreads, k1):
        spectrum = embedder_for(cloud_with_spreads(30, spreads), 6).spectrum
        assert split.roundest_residual(spectrum, 10) == k1


class TestNeighbours:
    def test_the_measures_follow_the_definitions(self):
        before, true = pdist(neighbours.COIL), self.nearest(neighbours.COIL)
        for found in neighbours.flattenings()[::5]:
            error = np.linalg.norm(before - pdist(found.positions)) / np.linalg.norm(before)
            kept = [len(a & b) for a, b in zip(true, self.nearest(found.positions), strict=True)]
            assert (found.stress, found.recall) == pytest.approx((error, np.mean(kept) / 10))

    def test_nine_neighbours_in_ten_cost_more_than_twice_the_stress(self):
        ring, *others = neighbours.flattenings()
        assert ring.stress < 0.07
        assert ring.recall < 0.4
        assert next(found for found in others if found.recall >= 0.9).stress > 2 * ring.stress

    @staticmethod
    def nearest(points):
        return [set(row) for row in np.argsort(cdist(points, points))[:, 1:11]]


def test_true_lengths_take_half_of_the_squared_error_and_leave_the_angles():
    first, last = lengths.mendings()[0], lengths.mendings()[-1]
    assert first.length_error == pytest.approx((2 * lengths.K2) ** -0.5, rel=0.15)
    assert naive.stress(lengths.cloud(), last.points) == pytest.approx(0.7 * first.stress, rel=0.05)
    assert np.abs(lengths.angles(lengths.cloud()) - 90).mean() < 5
    assert lengths.angles(last.points) == pytest.approx(lengths.angles(first.points))
