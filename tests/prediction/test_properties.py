"""What holds for every default model, on random geometries."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavess as ws

from support import nrmse

seeded = settings(max_examples=8, derandomize=True, deadline=None, database=None)


@dataclass(frozen=True)
class Site:
    """A layout in depths and depth-times, built at any `scale` and either way round."""

    kalman: bool
    positions: tuple
    at: float
    dt: float
    tp: float
    scale: float
    sign: int = 1

    def model(self):
        length, time = self.sign * self.scale, np.sqrt(self.scale / 9.81)
        positions = length * np.array(self.positions)
        array = ws.GaugeArray(positions, depth=self.scale, dt=self.dt * time)
        if not self.kalman:
            return ws.ConvolutionModel(array, at=length * self.at)
        spectra = [ws.jonswap(hs=hs * self.scale, tp=self.tp * time) for hs in (0.1, 0.04)]
        sea = ws.Sea(*spectra[:: self.sign])
        return ws.KalmanModel(array, at=length * self.at, sea=sea, noise=1e-3 * self.scale)

    def records(self, seed=0):
        return np.random.default_rng(seed).standard_normal((len(self.positions), 300))


@st.composite
def sites(draw, kalman):
    span = draw(st.floats(4.5, 8))
    inner = draw(st.sets(st.integers(1, 19), max_size=3)) if kalman else []
    positions = draw(st.permutations([0, span, *(span * place / 20 for place in inner)]))
    at, dt, tp = (draw(st.floats(*ends)) for ends in [(2, span - 2), (0.4, 0.6), (5, 9)])
    return Site(kalman, tuple(positions), at, dt, tp, scale=draw(st.floats(0.1, 100)))


def forecast(site, records):
    return site.model().forecast(records, 2)


@pytest.mark.parametrize("kalman", [False, True], ids=["convolution", "kalman"])
class TestEveryDefaultModel:
    @seeded
    @given(data=st.data())
    def test_is_linear(self, kalman, data):
        site = data.draw(sites(kalman))
        model, first, second = site.model(), site.records(1), site.records(2)
        parts = 3 * model.run(first).elevation - model.run(second).elevation
        np.testing.assert_allclose(model.run(3 * first - second).elevation, parts, atol=1e-7)

    @seeded
    @given(data=st.data(), cut=st.integers(1, 200))
    def test_is_causal(self, kalman, data, cut):
        site = data.draw(sites(kalman))
        model, records = site.model(), site.records()
        whole, early = model.run(records), model.run(records[:, :cut])
        for name in ("elevation", "progressive", "regressive"):
            np.testing.assert_allclose(getattr(early, name), getattr(whole, name)[:cut], atol=1e-7)

    @seeded
    @given(data=st.data())
    def test_is_the_same_in_a_mirror(self, kalman, data):
        site = data.draw(sites(kalman))
        ours, mirrored = (replace(site, sign=sign).model().run(site.records()) for sign in (1, -1))
        most = 0.02 if kalman else 1e-9  # the sea's realisation drops its faintest states
        assert nrmse(mirrored.elevation, ours.elevation) < most
        assert nrmse(mirrored.regressive, ours.progressive) < most

    @seeded
    @given(data=st.data())
    def test_obeys_froude_scaling(self, kalman, data):
        site = data.draw(sites(kalman))
        ours, larger = (forecast(each, site.records()) for each in (site, replace(site, scale=37)))
        np.testing.assert_allclose(larger, ours, atol=1e-4)

    @seeded
    @given(data=st.data())
    def test_is_stable(self, kalman, data):
        assert np.abs(data.draw(sites(kalman)).model().decomposer().poles()).max() < 1
