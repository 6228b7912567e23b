"""Wave decomposition, prediction and WEC control as python-control state-space blocks."""

from importlib.metadata import version

from wavess._checks import WavessWarning
from wavess.io.cases import read_case
from wavess.io.export import export_c, export_mat
from wavess.io.hydro import read_hydro, sphere_hydro
from wavess.io.records import read_records
from wavess.io.sweep_store import SweepStore
from wavess.loop.latching import Latching
from wavess.loop.linear import Damper, FeedForward, Reactive
from wavess.loop.linear_loop import linear_loop
from wavess.loop.mpc import MPC
from wavess.loop.preview import force_preview
from wavess.loop.protocol import Controller
from wavess.loop.run import closed_loop
from wavess.loop.sweep import sweep
from wavess.lti.simulation import simulate
from wavess.lti.stepper import Stepper
from wavess.lti.storage import load_block, save_block
from wavess.prediction.array import GaugeArray
from wavess.prediction.convolution import ConvolutionModel
from wavess.prediction.kalman import KalmanModel
from wavess.prediction.layout import assess_layout
from wavess.prediction.pipeline import predict
from wavess.prediction.reduction import OrderStudy, balanced_truncation
from wavess.prediction.result import nrmse
from wavess.prediction.taps import one_way_predictor
from wavess.waves.dispersion import (
    dispersion_curvature,
    group_velocity,
    wave_frequency,
    wave_number,
)
from wavess.waves.generation import RegularWave, generate_waves
from wavess.waves.kernels import impulse_response, non_causality
from wavess.waves.response import Response
from wavess.waves.spectra import Sea, Spectrum, jonswap, pierson_moskowitz
from wavess.wec.device import Wec
from wavess.wec.hydro import Hydro

__version__ = version("wavess")

__all__ = [
    "MPC",
    "Controller",
    "ConvolutionModel",
    "Damper",
    "FeedForward",
    "GaugeArray",
    "Hydro",
    "KalmanModel",
    "Latching",
    "OrderStudy",
    "Reactive",
    "RegularWave",
    "Response",
    "Sea",
    "Spectrum",
    "Stepper",
    "SweepStore",
    "WavessWarning",
    "Wec",
    "assess_layout",
    "balanced_truncation",
    "closed_loop",
    "dispersion_curvature",
    "export_c",
    "export_mat",
    "force_preview",
    "generate_waves",
    "group_velocity",
    "impulse_response",
    "jonswap",
    "linear_loop",
    "load_block",
    "non_causality",
    "nrmse",
    "one_way_predictor",
    "pierson_moskowitz",
    "predict",
    "read_case",
    "read_hydro",
    "read_records",
    "save_block",
    "simulate",
    "sphere_hydro",
    "sweep",
    "wave_frequency",
    "wave_number",
]
