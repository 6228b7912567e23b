"""``wavess reflection``: a flume's records in; the incident and the reflected spectrum out."""

import argparse

from wavess.analysis.reflection import measure_reflection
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
from wavess.cli.site_options import add_water_options
from wavess.prediction.array import GaugeArray


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the command and add its arguments."""
    parser.description = (
        "Find the incident and the reflected waves at two or more gauges in a flume. A COLUMN is "
        "a heading, with or without its unit, or a number from 1."
    )
    add_gauge_options(parser)
    add_water_options(parser)
    add_flume_options(parser)
    add_record_options(parser)
    add_output_options(parser)


def run(args: argparse.Namespace) -> None:
    """Read, split and report."""
    check_outputs(args, args.files)
    places = [place for _, place in args.gauge]
    site = GaugeArray(places, depth=args.depth, gravity=args.gravity, dt=1.0)  # fails before a read
    records = read_gauges(args, args.files, None)
    warn_if_taller_than_the_water(records, site)
    found = measure_reflection(
        site.with_(dt=records.dt), records, interval=args.interval, **flume_keywords(args)
    )
    assert found.fit is not None
    lines = [found.site, *describe_reflection(found, columns=False), found.fit.summary()]
    deliver(
        args,
        table={str(name): column.to_numpy() for name, column in found.table().items()},
        plot=found.plot,
        summary=found.summary() | {"gauges": records.names, "fit": found.fit.parameters},
        text="\n".join(lines),
    )
