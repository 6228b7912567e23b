"""The paper's set-up, in its units: depth 1 and gravity 1."""

import math

import wavess as ws

DT = 0.01 * math.sqrt(9.81 / 0.45)
MEMORY = 3000 * DT
# As a wave maker would cut it, and with the whole tail of an open sea.
SPECTRUM = ws.pierson_moskowitz(hs=2.0, t1=2 * math.pi / 1.8, cutoff=4.5)
SEA = ws.Sea(SPECTRUM, SPECTRUM)
WHOLE_SEA = ws.Sea(*2 * [ws.pierson_moskowitz(hs=2.0, t1=2 * math.pi / 1.8, cutoff=30)])
NOISE = 0.02 * SEA.hs / 4
TARGET = 4.0
LAYOUTS = [(0, 8), (0, 0.7, 8), (0, 0.7, 7, 8)]


def gauges(positions: tuple[float, ...], dt: float = 0.25) -> ws.GaugeArray:
    return ws.GaugeArray(positions, depth=1.0, dt=dt, gravity=1.0)


def convolution(dt: float = DT) -> ws.ConvolutionModel:
    """Return the model of 9000 states, or of 1680 with dt = 0.25."""
    return ws.ConvolutionModel(gauges((0, 8), dt), at=TARGET, memory=MEMORY)


def kalman(positions: tuple[float, ...], sea: ws.Sea = SEA, **options: float) -> ws.KalmanModel:
    return ws.KalmanModel(gauges(positions), at=TARGET, sea=sea, noise=NOISE, **options)
