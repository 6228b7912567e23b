import numpy as np
import pytest

import wavess as ws


def test_pierson_moskowitz_is_the_issc_formula():
    spectrum = ws.pierson_moskowitz(hs=2.0, t1=6.0, cutoff=50)
    omega = np.linspace(0.5, 3, 30)
    expected = 172.75 * 2.0**2 / 6.0**4 * omega**-5 * np.exp(-691 / 6.0**4 / omega**4)
    np.testing.assert_allclose(spectrum(omega), expected, atol=0.01 * expected.max())
    m1 = np.trapezoid(spectrum.omega * spectrum.density, spectrum.omega)
    assert 2 * np.pi * spectrum.variance / m1 == pytest.approx(6.0, rel=1e-3)


def test_jonswap_raises_the_peak_by_gamma_and_keeps_the_height():
    peaked, plain = (ws.jonswap(hs=1.8, tp=8.0, gamma=gamma) for gamma in (3.3, 1.0))
    peak, tail = peaked([np.pi / 4, np.pi / 2]) / plain([np.pi / 4, np.pi / 2])
    assert peak / tail == pytest.approx(3.3, rel=1e-6)
    assert (peaked.hs, peaked.tp) == pytest.approx((1.8, 8.0))


def test_the_default_cutoff_takes_off_under_one_percent():
    whole, cut = (ws.jonswap(hs=1, tp=1, gamma=1, cutoff=each) for each in (100, 4.5))
    assert 0.99 < whole(2 * np.pi) / cut(2 * np.pi) < 1


def test_a_triangular_spectrum_has_its_closed_form_moments():
    spectrum = ws.Spectrum([1, 2, 3], [0, 1, 0])
    np.testing.assert_allclose(spectrum.variance_below([0, 1.5, 2, 9]), [0, 0.125, 0.5, 1])
    assert spectrum.band(0.75) == pytest.approx((1.5, 2.5), abs=1e-3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ws.Spectrum([2, 1], [1, 1]), "rise strictly"),
        (lambda: ws.Spectrum([1, 2], [1, -1]), "0 or more"),
        (lambda: ws.Spectrum([1, 2], [1, np.nan]), r"density\[1\] is nan"),
        (lambda: ws.Sea(None, None), "no waves either way"),
        (lambda: ws.Sea(ws.Spectrum([1, 2], [0, 0])), "progressive spectrum is empty"),
        (lambda: ws.jonswap(hs=0, tp=8), "hs must be above 0"),
    ],
)
def test_bad_spectra_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
