"""The table that a sweep produced."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from wavess._checks import choice, warn
from wavess._figures import Panels
from wavess.simulation.sweeps.plots import (
    plot_power_against_load,
    plot_power_in_time,
    plot_power_matrices,
)

if TYPE_CHECKING:
    import pandas as pd

_POWERS = {
    "mean_power": "mean power",
    "net_power": "net power",
    "electrical_power": "electrical power",
}
_LOADS = {
    "force_del": "damage-equivalent PTO force [N or N m]",
    "force_p98": "98th percentile of the PTO force [N or N m]",
    "stroke_p98": "98th percentile of the stroke [m or rad]",
    "peak_force": "peak PTO force [N or N m]",
    "peak_stroke": "peak stroke [m or rad]",
}


@dataclass(frozen=True, eq=False, repr=False)
class SweepResult:
    """One row per case of a `sweep`.

    Attributes
    ----------
    table : pandas.DataFrame
        The labels "sea", "seed", "layout", "predictor", "order" ("full" where not reduced) and
        "controller"; the sea's "hs" in m and "tp" in s, and its "hours" and "time" if it has them;
        the figures of `LoopResult.summary`, NaN for a failed case; and the texts "warnings" and
        "error", empty where there were none. A "scenario" and what was varied follow the
        labels. ``table()`` gives it too, as for every result.
    """

    table: pd.DataFrame

    def __post_init__(self) -> None:
        from wavess.simulation.sweeps.table import Table

        object.__setattr__(self, "table", Table(self.table))

    def __repr__(self) -> str:
        return "<SweepResult: {cases} cases, {failed} failed, {warned} warned>".format(
            **self.summary()
        )

    def summary(self) -> dict[str, float]:
        """Return how many "cases" there are, how many "failed" and "warned", and their powers."""
        table = self.table
        counts = {"failed": table["error"] != "", "warned": table["warnings"] != ""}
        figures = {"cases": len(table)} | {name: int(each.sum()) for name, each in counts.items()}
        return figures | {name: float(table[name].mean()) for name in _POWERS if name in table}

    @property
    def failures(self) -> pd.DataFrame:
        """The labels and the error of each case that failed."""
        return self.table.loc[self.table["error"] != "", [*self._labels, "error"]]

    def power_matrices(self, power: str = "mean_power") -> dict[str, pd.DataFrame]:
        """Return a power, in W, by height (rows) and peak period, averaged over the seeds.

        There is one matrix for each layout, predictor, order and controller, under the labels
        that tell it from the others. A cell with a failed seed is NaN.

        Parameters
        ----------
        power : {"mean_power", "net_power", "electrical_power"}
        """
        if self.table.groupby(["hs", "tp"])["sea"].nunique().max() > 1:
            raise ValueError(
                "several seas share one height and peak period, so they would share a cell. "
                "Select some, as in SweepResult(result.table.query(\"sea != 'calm'\"))."
            )
        return {title: means.unstack() for title, means in self._means(power, "hs", "tp").items()}

    def energy(self) -> pd.DataFrame:
        """Return the energy of each design over all the seas' hours, averaged over the seeds.

        The columns are "absorbed_kwh", "electrical_kwh", and the "hours" that they cover. A sea
        with a failed case is left out of all three, and its hours are "failed_hours".
        """
        import pandas as pd

        if "hours" not in self.table:
            raise ValueError(
                "these seas have no durations. Give sweep hours=, or the seas of read_spectra."
            )
        hours, rows = self.table.groupby("sea")["hours"].first(), {}
        electrical = self._means("electrical_power", "sea")
        for title, absorbed in self._means("mean_power", "sea").items():
            rows[title] = {
                "absorbed_kwh": (absorbed * hours).sum() / 1e3,
                "electrical_kwh": (electrical[title] * hours).sum() / 1e3,
                "hours": (absorbed.notna() * hours).sum(),
                "failed_hours": (absorbed.isna() * hours).sum(),
            }
        return pd.DataFrame.from_dict(rows, orient="index")

    def plot(self, power: str | None = None, *, ax: Panels = None) -> Figure:
        """Draw `power_matrices` side by side or, for measured spectra, the power against time.

        Seas with `hours` that fill no matrix are drawn one after another.

        Parameters
        ----------
        power : {"mean_power", "net_power", "electrical_power"}, optional
            By default the electrical power, if any PTO has losses.
        ax : Axes or a sequence of them, optional
            Where to draw.
        """
        table = self.table
        if power is None:
            lost = table["mean_power"] - table.get("electrical_power", table["mean_power"])
            is_lossy = (lost > 1e-9 * table["mean_power"].abs()).any()
            power = "electrical_power" if is_lossy else "mean_power"
        if "time" in table:
            heights = table.groupby("time")["hs"].first()
            return plot_power_in_time(heights, self._means(power, "time"), _POWERS[power], ax)
        seas = table.groupby("sea", sort=False).first()
        cells = seas["hs"].nunique() * seas["tp"].nunique()
        if "hours" in seas and (seas.duplicated(["hs", "tp"]).any() or cells > 3 * len(seas)):
            start = seas["hours"].cumsum() - seas["hours"]
            means = {k: v[seas.index].set_axis(start) for k, v in self._means(power, "sea").items()}
            return plot_power_in_time(seas["hs"].set_axis(start), means, _POWERS[power], ax)
        return plot_power_matrices(self.power_matrices(power), _POWERS[power], ax)

    def plot_loads(
        self, load: str = "force_del", power: str = "electrical_power", *, ax: Panels = None
    ) -> Figure:
        """Draw power against load: a point for each design, averaged over the seeds, in each sea.

        Parameters
        ----------
        load : {"force_del", "force_p98", "stroke_p98", "peak_force", "peak_stroke"}
            A figure of `LoopResult.summary`.
        power : {"mean_power", "net_power", "electrical_power"}
        ax : Axes, optional
            Where to draw.
        """
        import pandas as pd

        choice("load", load, _LOADS)
        if load not in self.table or self.table[self.table["error"] == ""][load].isna().any():
            raise ValueError(
                f"some cases have no {load}: they failed, or were stored without it. Run them with "
                'another store, or plot load="peak_force".'
            )
        powers = pd.DataFrame(self._means(power, "sea"))
        loads = pd.DataFrame(self._averaged(load, "sea"))
        points = {
            str(sea): pd.DataFrame({"load": loads.loc[sea], "power": powers.loc[sea]})
            .dropna()
            .sort_values("load")
            for sea in self.table["sea"].unique()
        }
        return plot_power_against_load(points, _LOADS[load], _POWERS[power], ax)

    @property
    def _labels(self) -> list[str]:
        return list(itertools.takewhile("hs".__ne__, self.table.columns))

    def _means(self, power: str, *by: str) -> dict[str, pd.Series]:
        return self._averaged(choice("power", power, _POWERS), *by)

    def _averaged(self, column: str, *by: str) -> dict[str, pd.Series]:
        """Return, for each design, the mean of `column` over the seeds."""
        table = self.table
        design = [name for name in self._labels if name not in ("sea", "seed")]
        varied = [name for name in design if table[name].nunique() > 1] or ["controller"]
        return {
            ", ".join(map(_title, varied, labels)): cases.groupby(list(by))[column].agg(
                lambda powers: powers.mean(skipna=False)
            )
            for labels, cases in table.groupby(varied, sort=False)
        }


def tabulate(rows: list[dict]) -> SweepResult:
    """Return the rows as a table, and warn once of failures and once of warnings."""
    import pandas as pd

    table, texts = pd.DataFrame(rows), ["warnings", "error"]
    figures = table.columns.union(list(_POWERS), sort=False).drop(texts, errors="ignore")
    notes = {name: [row.get(name, "") for row in rows] for name in texts}
    table = table.reindex(columns=figures).assign(**notes)
    for column, verb in {"error": "failed", "warnings": "warned"}.items():
        messages = table.loc[table[column] != "", column]
        if len(messages):
            warn(
                f"{len(messages)} of {len(table)} cases {verb}; see the table's {column!r} column. "
                f"The first: {messages.iloc[0]}"
            )
    return SweepResult(table)


def _title(name: str, label: object) -> str:
    return str(label) if name in ("layout", "predictor", "controller") else f"{name} {label}"
