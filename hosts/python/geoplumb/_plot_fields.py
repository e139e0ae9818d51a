"""A field's figures as maps, sections or a profile."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from geoplumb import _figures
from geoplumb._arrays import Array
from geoplumb._core import InputError
from geoplumb._figures import POSTERIOR, TRUTH, Axis, Panels, plain, with_unit
from geoplumb._report_data import Entry, lacking, one_of, position, read_report, unit_of_part

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from geoplumb._result import Result

TITLES = {
    "mean": "mean",
    "sd": "standard deviation",
    "truth": "truth",
    "q05": "5 % quantile",
    "q50": "median",
    "q95": "95 % quantile",
}


def plot_field(
    result: "Result",
    formula: str | None = None,
    *,
    show: str | Sequence[str] | None = None,
    at: Mapping[Any, float | str] | None = None,
    sensors: bool = True,
    cmap: str | None = None,
    limits: tuple[float, float] | None = None,
    additions: Mapping[str, Any] | None = None,
    thin: int = 1,
    axes: Panels = None,
) -> "Figure":
    """A parameter, a derived value or a formula; by default the first field.

    Two axes give a map for each figure, and one axis gives a profile with its 90 % interval.

    show: any of "mean", "sd", "truth", "q05", "q50" and "q95". Only a parameter has a truth.
    at: cuts, by an axis's name or number, such as {"y": 250}. Each is a coordinate, whose nearest
        node is taken, a label, or else a position. A cube is by default cut at its middle y.
    cmap, limits: the colours and the range of all figures but the standard deviation.
    additions, thin: as for `ask`.
    """
    report = read_report(result.report())
    formula = first_field(report) if formula is None else formula
    answer = result.ask(formula, additions=additions, thin=thin)
    shape, name = np.shape(answer.mean), _figures.name_of(formula)
    every = [Axis.of_answer(*each) for each in zip(answer.axes, shape, strict=True)]
    cuts = choose_cuts(every, at or {})
    left = [axis for k, axis in enumerate(every) if k not in cuts]
    if not left:
        raise InputError(f"{formula}: is one number here, not a field.\nUse plot_chains.")

    is_best = report["method"] == "optimiser"
    whole = {
        key: getattr(answer, key) for key in (["mean"] if is_best else TITLES.keys() - {"truth"})
    }
    if any(each["name"] == name and "truth" in each for each in report["variables"]):
        # The report's own copy may lack nodes.
        whole["truth"] = np.load(result.folder / "chains" / f"{name}.npy").reshape(shape)
    index = tuple(cuts.get(k, slice(None)) for k in range(len(every)))
    figures = {key: whole[key][index] for key in TITLES if key in whole}
    if not np.isfinite(figures["mean"]).any():
        raise InputError(f"{formula}: has no figures, since it is undefined in some draws.")
    if show is None:
        usual = ("mean", "truth", "sd") if len(left) == 2 else ("mean", "q05", "q95", "truth")
        show = [key for key in usual if key in figures]
    keys = [show] if isinstance(show, str) else list(show) or [""]
    shown = {key: figures[one_of(key, list(figures), "show")] for key in keys}
    titles = TITLES | ({"mean": "best point"} if is_best else {})
    place = [every[k].describe(i) for k, i in sorted(cuts.items())]
    quantity = with_unit(name, answer.unit or unit_of_part(report, name))

    if len(left) == 1:
        is_upright = left[0].has_coordinates and left[0].name in ("z", "depth")
        figure, (panel,) = _figures.open_panels(axes, [[0]], (4, 5) if is_upright else (7, 3.5))
        draw_profile(panel, left[0], shown, titles, is_upright)
        side = "x" if is_upright else "y"
        panel.set(title=", ".join(place), **{f"{side}label": quantity, f"{side}lim": limits})
        return figure

    across, down = left
    is_in_space = all(axis.has_coordinates and axis.name in ("x", "y", "z") for axis in left)
    ratio = float(np.ptp(down.places) / (np.ptp(across.places) or 1))
    is_to_scale = is_in_space and across.unit == down.unit and 0.1 <= ratio <= 5
    figure, panels = _figures.open_panels(axes, *arrange(len(shown), ratio if is_to_scale else 0.7))
    values = [each for key, each in shown.items() if key != "sd"] or [figures["mean"]]
    low, high = limits or (np.nanmin(values), np.nanmax(values))
    for panel, (key, each) in zip(panels, shown.items(), strict=True):
        style = {"cmap": "magma"} if key == "sd" else {"cmap": cmap, "vmin": low, "vmax": high}
        mesh = _figures.draw_image(panel, across, down, each, **style)
        _figures.add_colour_bar(panel, mesh, quantity)
        panel.set_title(", ".join([titles[key], *place]))
        panel.set(xlim=panel.get_xlim(), ylim=panel.get_ylim())
        if is_to_scale:
            panel.set_aspect("equal")
        if sensors and is_in_space and "geometry" in report:
            if (across.name, down.name) == ("x", "z"):
                _figures.draw_ground(panel, report["geometry"])
            _figures.draw_sensors(panel, report["geometry"], (across.name, down.name))
    return figure


def first_field(report: Entry) -> str:
    """One on a grid, or else any list of numbers."""
    arrays = [each for each in report["variables"] if any(a["whole"] > 1 for a in each["axes"])]
    fields = [each for each in arrays if any("coordinates" in axis for axis in each["axes"])]
    lists = [each for each in arrays if not any("labels" in axis for axis in each["axes"])]
    if fields or lists:
        return str((fields or lists)[0]["name"])
    raise lacking(report, "field", "Name a value with one or more axes, or use plot_chains.")


def choose_cuts(axes: list[Axis], at: Mapping[Any, float | str]) -> dict[int, int]:
    """A position on each axis that is not shown, so that at most two are left."""
    names = {axis.name: k for k, axis in enumerate(axes) if axis.name}
    numbers: dict[Any, int] = {**names, **{k: k for k in range(len(axes))}}
    cuts = {}
    for key, where in at.items():
        k = numbers[one_of(key, list(numbers), "at")]
        cuts[k] = locate(axes[k], where, f"at[{key!r}]")
    free = [k for k in range(len(axes)) if k not in cuts]
    free.sort(key=lambda k: (len(axes[k].places) > 1, axes[k].has_coordinates, axes[k].name != "y"))
    while len(free) > 2 or (len(free) == 2 and len(axes[free[0]].places) == 1):
        k = free.pop(0)
        cuts[k] = len(axes[k].places) // 2 if axes[k].has_coordinates else 0
    return cuts


def locate(axis: Axis, where: Any, place: str) -> int:
    if axis.labels and isinstance(where, str):
        return axis.labels.index(one_of(where, axis.labels, place))
    if not axis.has_coordinates:
        return position(where, len(axis.places), place)
    low, *_, high = _figures.cell_edges(np.sort(axis.places))
    if isinstance(where, str) or not low <= where <= high:
        raise InputError(
            f"{place}: expected a number from {low:g} to {high:g}, but found {where!r}."
        )
    return int(np.argmin(np.abs(axis.places - where)))


def arrange(count: int, ratio: float) -> tuple[list[list[int]], tuple[float, float]]:
    """Long sections go one above another, and others in rows."""
    if ratio < 0.45:
        return [[k] for k in range(count)], (9, count * (7.3 * ratio + 0.9))
    columns = count if count <= 3 else 3 if count == 6 else 2 if count == 4 else count
    width = min(2.7, 4.5 / ratio) * (1.4 if count == 1 else 1)
    mosaic = [list(range(first, first + columns)) for first in range(0, count, columns)]
    return mosaic, (columns * (width + 1.7), len(mosaic) * (width * ratio + 0.9))


def draw_profile(
    panel: "Axes", axis: Axis, shown: dict[str, Array], titles: dict[str, str], is_upright: bool
) -> None:
    lines = dict(shown)
    if "q05" in lines and "q95" in lines:
        band: Any = panel.fill_betweenx if is_upright else panel.fill_between
        band, style = (panel.vlines, {"linewidth": 6}) if axis.labels else (band, {"linewidth": 0})
        ends = lines.pop("q05"), lines.pop("q95")
        band(axis.places, *ends, color=POSTERIOR, alpha=0.25, label="90 % interval", **style)
    for key, values in lines.items():
        form = {"mean": "-o", "truth": "-x", "q50": "--s", "sd": "-.d"}.get(key, ":_")
        panel.plot(
            *((values, axis.places) if is_upright else (axis.places, values)),
            form[-1] if axis.labels or len(values) == 1 else form[:-1],
            color=TRUTH if key == "truth" else POSTERIOR,
            label=plain(titles[key]),
        )
    axis.mark(panel.yaxis if is_upright else panel.xaxis)
    if is_upright:
        _figures.point_down(panel)
    _figures.add_legend(panel)
