"""Events on a map and in section, with their ellipses."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from geoplumb import _figures
from geoplumb._arrays import Array
from geoplumb._core import InputError
from geoplumb._figures import INK, Panels, plain
from geoplumb._report_data import layer_of, one_of, position, read_report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from geoplumb._result import Result

MOST_DOTS, MOST_NAMES = 2400, 25


def plot_events(
    result: "Result",
    events: str | int | Sequence[str | int] | None = None,
    *,
    planes: str | Sequence[str] | None = None,
    probability: float = 0.9,
    close_up: bool = False,
    model: str | None = None,
    axes: Panels = None,
) -> "Figure":
    """Draws, means and ellipses of hypocentres, with the stations and the truth.

    events: labels or positions; by default all.
    planes: any of "xy", "xz" and "yz"; by default all that the events have.
    probability: what an ellipse holds of a Gaussian with the covariance of the report's draws.
    close_up: whether to frame the events alone, and not the whole network.
    model: whose events, if models have different ones.
    """
    if not 0 < probability < 1:
        raise InputError(f"probability: must be between 0 and 1, but is {probability}.")
    layer = layer_of(read_report(result.report()), "events", model, "events", "events")
    names = "xz" if layer["dimensions"] == 2 else "xyz"
    offered = ["xz"] if names == "xz" else ["xy", "xz", "yz"]
    wanted = [planes] if isinstance(planes, str) else planes or offered
    wanted = [one_of(plane, offered, "planes") for plane in wanted]
    labels = layer["labels"] or [str(k) for k in range(layer["count"])]
    chosen = choose_events(events, labels)
    draws, unit = layer["draws"], layer["unit"]

    outlines, frames = {}, {}
    for plane in wanted:
        columns = [names.index(name) for name in plane]
        outlines[plane] = [ellipse(draws[:, k, columns], probability) for k in chosen]
        points = list(outlines[plane])
        if "truth" in layer:
            points.append(layer["truth"][chosen][:, columns])
        if not close_up:
            points.append(np.column_stack([layer["receivers"][name] for name in plane]))
        frames[plane] = square(np.concatenate(points), is_section=plane[1] == "z")
    count = len(wanted)
    figure, panels = _figures.open_panels(axes, [list(range(count))], (3.7 * count + 1.5, 4.4))
    for panel, plane in zip(panels, wanted, strict=True):
        columns = [names.index(name) for name in plane]
        for k, outline in zip(chosen, outlines[plane], strict=True):
            cloud, colour = draws[:, k, columns], f"C{k % 10}"
            centre = cloud.mean(axis=0)
            if len(draws) > 1:
                x, y = cloud[: max(MOST_DOTS // len(chosen), 1)].T
                panel.scatter(x, y, s=3, color=colour, alpha=0.3, linewidths=0, rasterized=True)
                panel.plot(
                    *outline.T, color=colour, lw=1.2, label=f"{100 * probability:g} % ellipse"
                )
            label = "mean" if len(draws) > 1 else "location"
            panel.plot(*centre, "o", color=colour, mec="white", ms=5, mew=0.6, label=label)
            if len(chosen) <= MOST_NAMES:
                is_left = centre[0] < np.mean(frames[plane][0])
                panel.annotate(
                    plain(labels[k]),
                    centre,
                    (8 if is_left else -8, 6),
                    textcoords="offset points",
                    ha="left" if is_left else "right",
                    fontsize="small",
                )
        if "truth" in layer:
            panel.plot(*layer["truth"][chosen][:, columns].T, "+", color=INK, ms=8, label="truth")
        _figures.draw_sensors(panel, layer, plane)
        title = "map" if plane == "xy" else f"{plane[0]}–z section"
        panel.set(title=title, xlim=frames[plane][0], ylim=frames[plane][1])
        panel.locator_params(nbins=6)
        _figures.label_plane(panel, plane, unit)
        if plane == "xz":
            _figures.draw_ground(panel, layer)
    _figures.add_legend(panels[0], is_below=axes is None)
    return figure


def choose_events(events: str | int | Sequence[str | int] | None, labels: list[str]) -> list[int]:
    if events is None:
        return list(range(len(labels)))
    wanted = [events] if isinstance(events, str | int | np.integer) else list(events)
    if not wanted:
        raise InputError("events: the list is empty.\nLeave it out for all events.")
    return [
        labels.index(one_of(each, labels, "events"))
        if isinstance(each, str)
        else position(each, len(labels), "events")
        for each in wanted
    ]


def ellipse(cloud: Array, probability: float) -> Array:
    """In a plane, a Gaussian has exp(-r^2 / 2) of its mass beyond r standard deviations."""
    variances, directions = np.linalg.eigh(np.cov(cloud.T, bias=True))
    radii = np.sqrt(-2 * math.log1p(-probability) * np.maximum(variances, 0))
    angles = np.linspace(0, 2 * np.pi, 97)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    return np.asarray(cloud.mean(axis=0) + (circle * radii) @ directions.T)


def square(points: Array, is_section: bool) -> list[tuple[float, float]]:
    """Limits of one length, so that panels to scale have one size. A section's slack is below."""
    low, high = points.min(axis=0), points.max(axis=0)
    half = 0.58 * float(np.max(high - low)) or 1
    middles = (low + high) / 2
    if is_section:
        middles[1] = low[1] + 0.86 * half
    return [(middle - half, middle + half) for middle in middles]
