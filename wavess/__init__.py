"""Wave decomposition, prediction and WEC control as python-control state-space blocks."""

from wavess._checks import WavessWarning
from wavess.analysis.check import Check, check_prediction
from wavess.analysis.layout.assessment import assess_layout
from wavess.analysis.layout.result import Layout
from wavess.analysis.predict import predict
from wavess.analysis.reduction.bode import bode_plot, frequency_response
from wavess.analysis.reduction.study import OrderStudy, balanced_truncation, reduce_order
from wavess.analysis.reflection import measure_reflection
from wavess.controllers.decentralised import Decentralised
from wavess.controllers.latching import Latching
from wavess.controllers.linear import Damper, FeedForward, Reactive
from wavess.controllers.mpc.condensed import mpc_matrices
from wavess.controllers.mpc.controller import MPC
from wavess.controllers.preview_controller import PreviewController
from wavess.controllers.protocol import Controller
from wavess.io.block_file import SavedBlock, load_block, save_block
from wavess.io.cases import Case, read_case
from wavess.io.export import export_c, export_fmu, export_mat
from wavess.io.hydro import read_hydro, sphere_hydro
from wavess.io.records import Finding, Records, read_records
from wavess.io.spectra import Spectra, read_spectra
from wavess.io.sweep_store import SweepStore
from wavess.lti.modal import modal_form
from wavess.lti.reduction.result import Reduction
from wavess.lti.running.simulation import simulate
from wavess.lti.running.stepper import Stepper
from wavess.prediction.array import GaugeArray
from wavess.prediction.convolution.errors import ExpectedError
from wavess.prediction.convolution.kernels import impulse_response, non_causality
from wavess.prediction.convolution.model import ConvolutionModel
from wavess.prediction.convolution.taps import one_way_predictor
from wavess.prediction.kalman.fit.faults import GaugeFault
from wavess.prediction.kalman.fit.fitting import fit_sea
from wavess.prediction.kalman.fit.result import SeaFit
from wavess.prediction.kalman.model import KalmanModel
from wavess.prediction.model import PredictionMatrices, WaveModel
from wavess.prediction.reflection import Reflection
from wavess.prediction.result import Components, Prediction, nrmse
from wavess.preview.bank.bank import PreviewBank
from wavess.preview.bank.design import preview_bank
from wavess.preview.design import force_preview
from wavess.preview.excitation_test import measure_excitation
from wavess.preview.faults import SensorFault
from wavess.preview.forecaster import Forecaster
from wavess.preview.sensors import Sensors
from wavess.preview.settings import PreviewDesign
from wavess.simulation.adaptation import Adaptation
from wavess.simulation.closed_loop import closed_loop
from wavess.simulation.linear_loop import linear_loop, loop_blocks
from wavess.simulation.orders.study import PreviewStudy
from wavess.simulation.result import LoopResult, Violation
from wavess.simulation.scenario import Scenario
from wavess.simulation.sweeps.result import SweepResult
from wavess.simulation.sweeps.sweep import sweep
from wavess.waves.changing import ChangingSea
from wavess.waves.dispersion import (
    dispersion_curvature,
    group_velocity,
    wave_frequency,
    wave_number,
)
from wavess.waves.field import WaveField
from wavess.waves.flume import Flume
from wavess.waves.generation import generate_waves
from wavess.waves.places import Point
from wavess.waves.propagation import Propagation
from wavess.waves.record import WaveRecord
from wavess.waves.response import Response
from wavess.waves.seas.sea import Sea
from wavess.waves.seas.sea_state import RegularWave
from wavess.waves.seas.spectra import Spectrum, jonswap, pierson_moskowitz
from wavess.waves.seas.systems import WaveSystem
from wavess.waves.sensors import horizontal_velocity, pressure
from wavess.waves.water import Water
from wavess.wec.bodies import Body
from wavess.wec.device import Wec
from wavess.wec.hydro import Hydro
from wavess.wec.measured.excitation import Excitation
from wavess.wec.measured.fit import ImpedanceFit
from wavess.wec.own_waves import OwnWaves
from wavess.wec.plant.linkage import Linkage
from wavess.wec.plant.parts import Buoyancy, Drag
from wavess.wec.pto.settings import Pto
from wavess.wec.truth.device import TrueDevice

__version__ = "0.3.0"

__all__ = [
    "MPC",
    "Adaptation",
    "Body",
    "Buoyancy",
    "Case",
    "ChangingSea",
    "Check",
    "Components",
    "Controller",
    "ConvolutionModel",
    "Damper",
    "Decentralised",
    "Drag",
    "Excitation",
    "ExpectedError",
    "FeedForward",
    "Finding",
    "Flume",
    "Forecaster",
    "GaugeArray",
    "GaugeFault",
    "Hydro",
    "ImpedanceFit",
    "KalmanModel",
    "Latching",
    "Layout",
    "Linkage",
    "LoopResult",
    "OrderStudy",
    "OwnWaves",
    "Point",
    "Prediction",
    "PredictionMatrices",
    "PreviewBank",
    "PreviewController",
    "PreviewDesign",
    "PreviewStudy",
    "Propagation",
    "Pto",
    "Reactive",
    "Records",
    "Reduction",
    "Reflection",
    "RegularWave",
    "Response",
    "SavedBlock",
    "Scenario",
    "Sea",
    "SeaFit",
    "SensorFault",
    "Sensors",
    "Spectra",
    "Spectrum",
    "Stepper",
    "SweepResult",
    "SweepStore",
    "TrueDevice",
    "Violation",
    "Water",
    "WaveField",
    "WaveModel",
    "WaveRecord",
    "WaveSystem",
    "WavessWarning",
    "Wec",
    "assess_layout",
    "balanced_truncation",
    "bode_plot",
    "check_prediction",
    "closed_loop",
    "dispersion_curvature",
    "export_c",
    "export_fmu",
    "export_mat",
    "fit_sea",
    "force_preview",
    "frequency_response",
    "generate_waves",
    "group_velocity",
    "horizontal_velocity",
    "impulse_response",
    "jonswap",
    "linear_loop",
    "load_block",
    "loop_blocks",
    "measure_excitation",
    "measure_reflection",
    "modal_form",
    "mpc_matrices",
    "non_causality",
    "nrmse",
    "one_way_predictor",
    "pierson_moskowitz",
    "predict",
    "pressure",
    "preview_bank",
    "read_case",
    "read_hydro",
    "read_records",
    "read_spectra",
    "reduce_order",
    "save_block",
    "simulate",
    "sphere_hydro",
    "sweep",
    "wave_frequency",
    "wave_number",
]
