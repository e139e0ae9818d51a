"""Observed against predicted data. The band is where 90 % of new data would fall."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from geoplumb import _figures
from geoplumb._arrays import Array
from geoplumb._figures import INK, POSTERIOR, Axis, Panels, plain, with_unit
from geoplumb._report_data import Entry, lacking, one_of, position, read_report

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from geoplumb._result import Result

Rows = NDArray[np.intp]


def plot_fit(
    result: "Result",
    observation: str | None = None,
    *,
    source: int | None = None,
    trace: int | None = None,
    axes: Panels = None,
) -> "Figure":
    """The report's fit to one observation, or by default to each.

    A list of data has two panels: the fit, and all residuals. Waveforms have four: the observed,
    predicted and residual gathers, and one trace. The band holds 90 % of new data, noise included.

    source: whose data to show, counted in order of appearance; by default the middle one. Of
        data with three or more axes, it counts the gathers. Very large data have only some.
    trace: its place in the gather; by default the middle one.
    """
    report = read_report(result.report())
    entries = {entry["name"]: entry for entry in report["observations"]}
    if not entries:
        raise lacking(report, "fit", "Its pipeline has no observations.")
    names = entries if observation is None else [one_of(observation, list(entries), "observation")]
    unit = report.get("geometry", {}).get("unit", "")
    fits = [Fit(entries[name], unit, source, trace) for name in names]

    mosaic: list[list[int]] = []
    firsts = [0]
    for fit in fits:
        rows = [[0, 0, 1, 1, 2, 2], [3] * 6] if fit.time else [[0, 0, 0, 1, 1, 1]]
        mosaic += [[firsts[-1] + k for k in row] for row in rows]
        firsts.append(mosaic[-1][-1] + 1)
    figure, panels = _figures.open_panels(axes, mosaic, (11, 3.2 * len(mosaic)))
    for fit, first, last in zip(fits, firsts, firsts[1:], strict=False):
        (fit.draw_gather if fit.time else fit.draw_list)(panels[first:last])
    return figure


class Fit:
    """One observation. Its arrays are [row], or [row, time] if it has two or more long axes."""

    def __init__(self, entry: Entry, length_unit: str, source: int | None, trace: int | None):
        self.name, self.unit, self.length_unit = entry["name"], entry["unit"], length_unit
        every = [Axis.of_report(axis) for axis in entry["axes"]]
        long = [axis for axis in every if len(axis.places) > 1]
        is_one_trace = len(every) > 1 and len(long) == 1 and every[-1].name == "time"
        if is_one_trace and long[0] is every[-1]:
            long = every[-2:]
        self.time = long.pop() if len(long) > 1 else None
        self.axis = long[-1] if long else Axis("", "", np.zeros(1), False)
        shape = (-1, len(self.time.places)) if self.time else (-1,)
        keys = ("observed", "residuals", "below", "above")
        self.arrays = {key: entry[key].reshape(shape) for key in keys if key in entry}
        self.arrays["predicted"] = self.arrays["observed"] - self.arrays["residuals"]
        count = len(self.arrays["observed"])
        self.ends = {
            key: np.column_stack([entry[key][name] for name in "xyz"])
            for key in ("sources", "receivers")
            if key in entry and len(entry[key]["x"]) == count
        }
        self.is_part = any(len(axis["positions"]) < axis["whole"] for axis in entry["axes"])

        gathers: dict[object, list[int]] = {}
        for row in range(count):
            has_sources = "sources" in self.ends
            key = tuple(self.ends["sources"][row]) if has_sources else row // len(self.axis.places)
            gathers.setdefault(key, []).append(row)
        self.gathers = len(gathers)
        self.source = position(
            len(gathers) // 2 if source is None else source, len(gathers), "source"
        )
        self.rows = np.array(list(gathers.values())[self.source], dtype=np.intp)
        self.trace = position(
            len(self.rows) // 2 if trace is None else trace, len(self.rows), "trace"
        )

    def title(self) -> str:
        if "sources" not in self.ends:
            return str(self.name) + f", gather {self.source}" * (self.gathers > 1)
        sources = self.ends["sources"]
        place = ", ".join(
            f"{name} = {sources[self.rows[0], k]:.7g}"
            for k, name in enumerate("xyz")
            if name == "x" or np.ptp(sources[:, k]) > 0
        )
        return f"{self.name}, source {self.source} at {place} {self.length_unit}".strip()

    def abscissa(self) -> Axis:
        """A coordinate that tells the gather's rows apart, or else their numbers."""
        if "receivers" in self.ends and len(self.rows) > 1:
            x, y, z = self.ends["receivers"][self.rows].T
            for name, places in (("x", x), ("z", z), ("y", y)):
                is_on_a_line = np.ptp(x) == 0 or np.ptp(y) == 0
                if is_on_a_line and len(np.unique(places)) == len(places):
                    return Axis(f"receiver {name}", self.length_unit, places)
        if "sources" in self.ends:
            return Axis("receiver", "", np.arange(len(self.rows), dtype=float), False)
        own = self.axis
        return Axis(own.name or "row", own.unit, own.places, own.has_coordinates, own.labels)

    def draw_list(self, panels: list["Axes"]) -> None:
        along = self.abscissa()
        self.draw_band(panels[0], along, self.rows)
        panels[0].set(title=plain(self.title()), ylabel=with_unit(self.name, self.unit))
        _figures.add_legend(panels[0])
        if self.gathers > 1:
            offsets = np.linalg.norm(self.ends["receivers"] - self.ends["sources"], axis=1)
            along = Axis("distance from the source", self.length_unit, offsets)
        self.draw_band(panels[1], along, np.arange(len(along.places)), is_residual=True)
        panels[1].set(title=self.describe(), ylabel=with_unit("observed − predicted", self.unit))

    def draw_gather(self, panels: list["Axes"]) -> None:
        assert self.time
        along, seen = self.abscissa(), self.arrays["observed"][self.rows]
        present = seen[np.isfinite(seen)] if np.isfinite(seen).any() else np.zeros(1)
        is_signed = present.min() < 0 < present.max()
        for panel, key in zip(panels, ("observed", "predicted", "residuals"), strict=False):
            values = self.arrays[key][self.rows]
            style = {"cmap": "viridis", "vmin": present.min(), "vmax": present.max()}
            if is_signed or key == "residuals":
                limit = clip_of(seen if is_signed else values)
                style = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
            mesh = _figures.draw_image(panel, along, self.time, values, **style)
            _figures.point_down(panel)
            if not is_signed or key == "residuals":
                _figures.add_colour_bar(panel, mesh, with_unit("amplitude", self.unit))
            panel.axvline(along.places[self.trace], color=INK, linewidth=0.6, linestyle="--")
            panel.set_title(key)
        self.draw_band(panels[3], self.time, self.rows[self.trace])
        title = f"{plain(self.title())}, trace {self.trace}\n{self.describe()}"
        panels[3].set(title=title, ylabel=with_unit("amplitude", self.unit))
        _figures.add_legend(panels[3])

    def draw_band(self, panel: "Axes", along: Axis, rows: Rows, is_residual: bool = False) -> None:
        order = np.argsort(along.places, kind="stable")
        x, own = along.places[order], {key: each[rows][order] for key, each in self.arrays.items()}
        centre = 0 * own["residuals"] if is_residual else own["predicted"]
        is_apart = len(x) <= 12 or not along.has_coordinates
        if "below" in own:
            band = panel.vlines if is_apart else panel.fill_between
            width = min(max(200 / len(x), 1), 8) if is_apart else 0
            ends = centre + own["below"], centre + own["above"]
            band(x, *ends, color=POSTERIOR, alpha=0.25, linewidth=width, label="90 % band")
        seen = own["residuals" if is_residual else "observed"]
        size = 3.5 if len(x) <= 300 else 1.5
        panel.plot(x, seen, "-" if self.time else "o", color=INK, lw=0.8, ms=size, label="observed")
        form = "_" if is_apart and not is_residual else "-"
        panel.plot(x, centre, form, color=POSTERIOR, lw=1.2, label="predicted")
        along.mark(panel.xaxis)

    def describe(self) -> str:
        present = np.isfinite(self.arrays["residuals"])
        residuals = self.arrays["residuals"][present]
        if not residuals.size:
            return "no data"
        text = f"RMS residual {np.sqrt(np.mean(residuals**2)):.3g} {self.unit}".strip()
        if "below" in self.arrays:
            below, above = self.arrays["below"][present], self.arrays["above"][present]
            text += (
                f"; {100 * np.mean((below <= residuals) & (residuals <= above)):.0f} % in the band"
            )
        return plain(text + " (of a part of the data)" * self.is_part)


def clip_of(values: Array) -> float:
    """The direct wave would leave all else white, so the strongest hundredth is clipped."""
    sizes = np.abs(values[np.isfinite(values)])
    return float(np.quantile(sizes, 0.99) or sizes.max() or 1) if sizes.size else 1
