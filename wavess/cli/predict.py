"""``wavess predict``: gauge records in; the wave at one place, and each way, out."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from wavess._checks import warn
from wavess.analysis.check import Check, check_prediction, whole_record_error
from wavess.analysis.predict import METHODS, choose_method, predict
from wavess.cli.flume_options import (
    add_flume_options,
    add_gauge_options,
    describe_reflection,
    flume_keywords,
    read_gauges,
    warn_if_taller_than_the_water,
)
from wavess.cli.outputs import add_output_options, check_outputs, deliver
from wavess.cli.record_options import add_record_options
from wavess.cli.site_options import add_site_options, steps
from wavess.io.records import Records
from wavess.prediction.array import GaugeArray
from wavess.prediction.kalman.fit.fitting import fit_sea
from wavess.prediction.kalman.fit.result import SeaFit
from wavess.prediction.reflection import Reflection
from wavess.prediction.result import Prediction
from wavess.waves.response import DIRECTION_NAMES, PROGRESSIVE, REGRESSIVE

_COLUMNS = ("time", "elevation", "progressive", "regressive")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the command and add its arguments."""
    parser.description = (
        "Split gauge records into the waves going each way, and predict the elevation at one "
        "place. A COLUMN is a heading, with or without its unit, or a number from 1."
    )
    add = parser.add_argument
    add_gauge_options(parser)
    add_site_options(parser)
    add("--check", metavar="COLUMN", help="a gauge at --at, kept from the model, to compare with")
    add(
        "--method",
        choices=METHODS,
        help="prefer kalman, which is the default but for two gauges far apart",
    )
    add("--order", type=int, metavar="N", help="run the model reduced to N states")
    add("--horizon", type=float, default=0.0, metavar="SECONDS", help="predict this far ahead")
    add("--lag", type=float, default=0.0, metavar="SECONDS", help="smooth, waiting this long")
    add("--noise", type=float, metavar="M", help="gauge noise per sample (default: fitted)")
    add(
        "--fit-on",
        type=Path,
        action="append",
        metavar="FILE",
        help="fit the model to this earlier record of the same sea and gauges",
    )
    add("--extra-gauge", metavar="COLUMN", help="a gauge at --at that only --fit-on's record needs")
    add_flume_options(parser)
    add_record_options(parser)
    add_output_options(parser)


def run(args: argparse.Namespace) -> None:
    """Read, predict and report."""
    check_outputs(args, [*args.files, *(args.fit_on or ())])
    _check_earlier_record(args)
    _array(args, 1.0)  # so that a bad site fails before a long read
    records = read_gauges(args, args.files, args.check)
    array = _array(args, records.dt)
    horizon, lag = steps("--horizon", args.horizon, array.dt), steps("--lag", args.lag, array.dt)
    warn_if_taller_than_the_water(records, array)
    seen = records.elevation[: len(array)]
    kalman = {
        "lag": args.lag or None,
        "noise": args.noise,
        "fit": args.fit_on,
        **flume_keywords(args),
    }
    method = choose_method(array, seen, args.at, args.method, **kalman)
    if method == "convolution" or args.order is not None:
        _refuse_gaps(records, len(array))
    fit = _fit(args, records) if method == "kalman" else None
    result = predict(
        array,
        seen,
        at=args.at,
        method=method,
        order=args.order,
        horizon=horizon,
        lag=lag,
        time=records.time,
        fit=fit,
    )
    truth = None if args.check is None else records.elevation[-1]
    summary = _summarise(result, records, method, fit)
    summary |= _checked(None if truth is None else check_prediction(result, truth), records)
    reflection = _reflection(result, fit, args.interval)
    summary["reflection"] = reflection and reflection.summary()
    deliver(
        args,
        table={name: getattr(result, name) for name in _COLUMNS},
        plot=lambda: result.plot(truth),
        summary=summary,
        text="\n".join(_describe(summary, fit, reflection)),
    )


def _array(args: argparse.Namespace, dt: float, *, extra: bool = False) -> GaugeArray:
    places = [place for _, place in args.gauge] + [args.at] * extra
    return GaugeArray(places, depth=args.depth, gravity=args.gravity, dt=dt)


def _fit(args: argparse.Namespace, records: Records) -> SeaFit:
    """Return the fit to these records, or to the earlier ones with their extra gauge."""
    if args.fit_on:
        records = read_gauges(args, args.fit_on, args.extra_gauge)
    array = _array(args, records.dt, extra=args.extra_gauge is not None)
    rows = slice(len(array))
    fit = fit_sea(
        array,
        records.elevation[rows],
        towards=args.at,
        noise=args.noise,
        names=records.names[rows],
        **flume_keywords(args),
    )
    return fit.select(range(len(args.gauge)))


def _check_earlier_record(args: argparse.Namespace) -> None:
    if args.extra_gauge is None:
        return
    if not args.fit_on:
        raise ValueError("--extra-gauge is a column of an earlier record. Name it with --fit-on.")
    if args.check and {each.resolve() for each in args.fit_on} & {e.resolve() for e in args.files}:
        raise ValueError(
            "--check would judge the model by samples that it was fitted to. "
            "Give --fit-on another run than the one to predict."
        )


def _refuse_gaps(records: Records, gauges: int) -> None:
    missing = np.argwhere(np.isnan(records.elevation[:gauges]).T)
    if missing.size:
        sample, gauge = missing[0]
        raise ValueError(
            f"{records.locate(gauge, sample)}: the sample is missing or NaN ({len(missing)} in "
            "all), and a fixed filter cannot bridge gaps. Use --method kalman, without --order."
        )


def _summarise(
    result: Prediction, records: Records, method: str, fit: SeaFit | None
) -> dict[str, Any]:
    model, reduction = result.model, result.reduction
    return {
        "method": method,
        "samples": result.time.size,
        "dt": records.dt,
        "model_dt": model.array.dt,
        "at": model.targets[0].at,
        "horizon": max(result.lead, 0),
        "lag": max(0.0, -result.lead),
        "order": reduction and reduction.order,
        "error_bound": reduction and reduction.error_bound,
        "noise": model.noise,
        "error_std": whole_record_error(result),
        "fit": fit and fit.parameters,
    }


def _checked(check: Check | None, records: Records) -> dict[str, Any]:
    return {
        "check": check and records.names[-1],
        "nrmse": check and check.nrmse,
        "check_error": check and check.error,
        "check_expected": check and check.expected,
        "check_ratio": check and check.ratio,
    }


def _reflection(
    result: Prediction, fit: SeaFit | None, interval: tuple[float, float] | None
) -> Reflection | None:
    if len(result.records) < 2 or (fit is not None and not fit.sea.on_line):
        if interval:
            warn("--interval is not used: one gauge, or an open sea, has no reflection to find.")
        return None
    forward = result.progressive.std() >= result.regressive.std()
    way = (PROGRESSIVE if forward else REGRESSIVE) if fit is None else fit.incident
    try:
        return result.reflection(incident=DIRECTION_NAMES[way], interval=interval)
    except ValueError as error:
        if interval:
            raise
        warn(f"no reflection analysis: {error}")
        return None


def _describe(
    summary: dict[str, Any], fit: SeaFit | None, reflection: Reflection | None
) -> Iterator[str]:
    yield (
        f"{summary['samples']:,} samples at {1 / summary['dt']:.4g} Hz through the "
        f"{summary['method']} model, with a step of {summary['model_dt']:.3g} s"
    )
    if summary["order"] is not None:
        yield f"reduced to {summary['order']} states"
    if summary["horizon"]:
        yield f"each elevation is predicted {summary['horizon']:.3g} s before its time"
    if summary["lag"]:
        yield f"smoothed with {summary['lag']:.3g} s of later samples"
    yield fit.summary() if fit else "--method kalman is usually closer, and states its error"
    if reflection is not None:
        yield from describe_reflection(reflection, columns=True)
    elif fit and not fit.sea.on_line:
        yield "the waves do not all run along x, so there is no reflection to report"
    if summary["error_std"] is not None:
        yield f"expected error at {summary['at']:g} m: {summary['error_std']:.2g} m overall"
    if summary["nrmse"] is not None:
        yield f"NRMSE {summary['nrmse']:.4f} against {summary['check']}"
    if summary["check_ratio"] is not None:
        yield (
            f"while the waves run, the real error is {summary['check_error']:.2g} m and the "
            f"stated one {summary['check_expected']:.2g} m: a ratio of {summary['check_ratio']:.2f}"
        )
