"""A closed-loop run described by a TOML file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wavess._checks import warn
from wavess._types import FilePath
from wavess.controllers.protocol import Controller, fit_controller, horizon_of
from wavess.io.block_file import load_block
from wavess.io.cases.device import PTO_KEYS, read_controller, read_device
from wavess.io.cases.keys import CASE
from wavess.io.cases.schema import beside, naming, pick, read_tables
from wavess.io.cases.sea import read_sea
from wavess.io.spectra import read_spectra
from wavess.prediction.array import GaugeArray, check_noise
from wavess.preview.design import MODELS
from wavess.preview.sensors import Sensors
from wavess.preview.settings import WITH_MOTION, WITH_STATES, PreviewDesign
from wavess.preview.signals import sensor_labels
from wavess.simulation.result import LoopResult
from wavess.simulation.scenario import SETTINGS, Scenario
from wavess.waves.flume import Flume
from wavess.waves.sensors import horizontal_velocity, pressure
from wavess.waves.true_sea import TrueSea, count_steps, stated_sea
from wavess.wec.device import Wec

_LENGTH = ("duration", "seed", "settle")


@dataclass(frozen=True, eq=False)
class Case:
    """The objects that a case file describes.

    Attributes
    ----------
    wec, controller, sea, array
        The first arguments of `closed_loop`.
    options : mapping
        Its keyword arguments.
    files : tuple of Path
        The case file, and every file that it names or that belongs to its coefficients.
    """

    wec: Wec
    controller: Controller
    sea: TrueSea
    array: GaugeArray
    options: Mapping[str, Any]
    files: tuple[Path, ...]

    @property
    def scenario(self) -> Scenario:
        """The case, less its duration, settling time and seed."""
        settings = {key: value for key, value in self.options.items() if key not in _LENGTH}
        return Scenario(self.wec, self.controller, self.sea, self.array).with_(**settings)

    def design(self) -> Scenario:
        """Return the `scenario` with its predictor designed, or name the keys that prevent it."""
        scenario = self.scenario
        try:
            _ = scenario.predictor
        except ValueError as error:
            key = "predictor.method, for these gauges.positions and wec.at"
            raise ValueError(f"{self.files[0]}: {key}: {error}") from None
        return scenario

    def run(self) -> LoopResult:
        """Design the predictor and simulate the case."""
        return self.design().run(**pick(self.options, *_LENGTH))


def read_case(path: FilePath) -> Case:
    """Read a case file, as ``wavess loop`` does; docs/case-files.md lists its keys.

    Parameters
    ----------
    path : str or path
        A TOML file in any common encoding. Paths in it are relative to it.

    Raises
    ------
    ValueError
        For an unknown or missing key or a bad value, naming the key.

    Examples
    --------
    >>> import tempfile
    >>> text = '''
    ... site = { depth = 50.0, dt = 0.25 }
    ... gauges = { positions = [-80.0] }
    ... sea = { duration = 500.0, progressive = { spectrum = "jonswap", hs = 2.0, tp = 8.0 } }
    ... wec = { hydro = "wavess:sphere" }
    ... controller = { kind = "damper", damping = 5e5 }
    ... '''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "case.toml").write_text(text)
    ...     read_case(Path(folder, "case.toml")).run().time.size
    2000
    """
    path = Path(path)
    tables: dict[str, dict] = {"gauges": {"positions": []}, "predictor": {}}
    tables |= read_tables(path, CASE)
    options = _options(path, tables)
    with naming(path, "predictor"):
        PreviewDesign(**pick(options, *PreviewDesign.names()))
    blocks = _predictor_files(path, tables["predictor"], options)
    site = dict(tables["site"])
    if "flume" in site:
        with naming(path, "site.flume"):
            site["flume"] = Flume(**site["flume"])
    with naming(path, "gauges.positions"):
        water = pick(tables["site"], "depth", "gravity")
        sensors = [_sensor(each, water) for each in tables["gauges"]["positions"]]
        array = GaugeArray(sensors, **site)
    with naming(path, "gauges.noise"):
        check_noise(array, options["noise"])
    with naming(path, "gauges"):
        Sensors(array, **pick(options, "latency"))
    sea, sea_files = read_sea(path, tables["sea"], array.dt)
    with naming(path, "sea.duration"):
        count_steps(sea, options.get("duration"), options.get("settle", 0.0), array.dt)
    wec, device_files = read_device(path, tables["wec"], tables["site"])
    controller = read_controller(path, tables, wec, stated_sea(sea))
    with naming(path, "controller.dt"):
        fit_controller(controller, len(wec.pto), array.dt)
    case = Case(wec, controller, sea, array, options, (path, *device_files, *sea_files, *blocks))
    with naming(path, "gauges.faults"):
        for fault in options.get("faults", ()):
            fault.rows(sensor_labels(len(array), len(wec.pto)))
    with naming(path, "wec"):
        _ = case.scenario
    if not sensors and options["predictor"] in MODELS and horizon_of(controller) is not None:
        raise ValueError(
            f"{path}: gauges.positions is an empty list or missing, but predictor.method = "
            f'"{options["predictor"]}" needs gauges. Add some, or use method = "fused".'
        )
    return case


def _options(path: Path, tables: dict[str, dict]) -> dict[str, Any]:
    """Return the keyword arguments of `closed_loop`."""
    method = tables["predictor"].get("method", "kalman")
    options = {
        "predictor": method,
        "seed": 0,
        "noise": 0.0,
        "at": 0.0,
        **pick(tables["sea"], *_LENGTH),
        **pick(tables["controller"], *PTO_KEYS),
        **pick(tables["predictor"] | tables["gauges"] | tables["wec"], *SETTINGS),
    }
    if method not in WITH_STATES and options.pop("order", None):
        warn(f"{path}: predictor.order is not used, since {method!r} has no states to reduce.")
    if method not in WITH_MOTION and options.pop("model_error", None) is not None:
        warn(f"{path}: predictor.model_error is not used by method = {method!r}.")
    return options


def _predictor_files(path: Path, table: dict[str, Any], options: dict[str, Any]) -> list[Path]:
    """Put the block or the site's seas that `table` names in `options`; return their file."""
    if "file" not in table:
        if "seas" not in table:
            return []
        with naming(path, "predictor.seas"):
            if options["predictor"] != "adaptive":
                raise ValueError('only method = "adaptive" can cover a site\'s seas.')
            options["design_sea"] = read_spectra(file := beside(path, table["seas"]))
        return [file]
    with naming(path, "predictor.file"):
        if others := sorted(table.keys() - {"file"}):
            raise ValueError(f"a saved block runs as it is. Leave out {' and '.join(others)}.")
        file = beside(path, table["file"])
        options["predictor"] = load_block(file).system
    return [file]


def _sensor(entry: Any, water: dict[str, float]) -> Any:
    if not isinstance(entry, dict):
        return entry
    arguments = dict(entry)
    kind, at = arguments.pop("sensor"), arguments.pop("at")
    if kind == "elevation":
        return at
    return (pressure if kind == "pressure" else horizontal_velocity)(at, **arguments, **water)
