"""Bodies in section: outlines of draws, and the probability of being inside."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from geoplumb import _figures
from geoplumb._arrays import Array
from geoplumb._figures import TRUTH, Axis, Panels, padded
from geoplumb._report_data import Entry, layer_of, one_of, position, read_report
from geoplumb._session import count_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from geoplumb._result import Result

MOST_COUNTED, COLUMNS, ROWS = 1000, 300, 100
COLOURS = ("C0", "C2", "C4", "C9", "C8", "C5")


def plot_bodies(
    result: "Result",
    body: int | None = None,
    *,
    show: str | Sequence[str] | None = None,
    outlines: int = 60,
    model: str | None = None,
    axes: Panels = None,
) -> "Figure":
    """Polygons under the ground and the stations, with the truth.

    body: one body's number; by default all.
    show: "outlines", "probability" or both. An optimiser has one outline and no probability.
    outlines: how many draws to outline.
    model: whose polygons, if models have different ones.
    """
    from matplotlib.collections import LineCollection

    layer = layer_of(read_report(result.report()), "polygons", model, "bodies", "vertices")
    draws, some = layer["draws"], count_of(outlines, "outlines", 10**9)
    rings = {k: [*map(int, own), int(own[0])] for k, own in enumerate(layer["outlines"]) if own}
    if body is not None:
        body = position(body, len(rings), "body")
        rings = {body: rings[body]}
    offered = ["outlines", "probability"] if len(draws) > 1 else ["outlines"]
    keys = [
        one_of(k, offered, "show") for k in ([show] if isinstance(show, str) else show or offered)
    ]
    across, down = frame(layer)
    height = min(max(7.5 * (down[1] - down[0]) / (across[1] - across[0]), 1), 4) + 0.9
    mosaic = [[k] for k in range(len(keys))]
    figure, panels = _figures.open_panels(axes, mosaic, (9, height * len(keys) + 0.4))

    for panel, key in zip(panels, keys, strict=True):
        if key == "outlines":
            count = len(draws[:some])
            for k, ring in rings.items():
                lines = LineCollection(
                    list(draws[:some, ring]),
                    color=COLOURS[k % len(COLOURS)],
                    alpha=0.3 if count > 1 else 1,
                    linewidth=0.8 if count > 1 else 2,
                )
                panel.add_collection(lines)
                if len(rings) <= len(COLOURS):
                    # The outlines themselves are too faint for a legend.
                    panel.plot([], [], color=COLOURS[k % len(COLOURS)], label=f"body {k}")
            panel.set_title(f"outlines of {count} draws" if count > 1 else "outline")
        else:
            draw_probability(panel, draws[:MOST_COUNTED], list(rings.values()), across, down)
            panel.set_title(f"inside {'a body' if body is None else f'body {body}'}")
        for ring in rings.values() if "truth" in layer else ():
            panel.plot(*layer["truth"][ring].T, color=TRUTH, linewidth=1.6, label="truth")
        panel.set(xlim=across, ylim=down)
        _figures.label_plane(panel, "xz", layer["unit"])
        _figures.draw_ground(panel, layer)
        _figures.draw_sensors(panel, layer, "xz")
    _figures.add_legend(panels[0], is_below=axes is None)
    return figure


def frame(layer: Entry) -> tuple[tuple[float, float], tuple[float, float]]:
    """A far vertex may stand for an endless layer or root, so the stations limit the view."""
    x, z = layer["draws"].reshape(-1, 2).T
    stations = layer["receivers"]
    if stations["x"].size and np.ptp(stations["x"]) > 0:
        left, right = padded(stations["x"], 0.25)
        x, z = np.clip(x, left, right), np.minimum(z, z.min() + 0.4 * (right - left))
    heights = np.concatenate([z, stations["z"], layer["ground"]["z"]])
    return padded(np.concatenate([x, stations["x"]]), 0.02), padded(heights, 0.06)


def draw_probability(
    panel: "Axes",
    draws: Array,
    rings: list[list[int]],
    across: tuple[float, float],
    down: tuple[float, float],
) -> None:
    from matplotlib.path import Path

    x, z = np.linspace(*across, COLUMNS), np.linspace(*down, ROWS)
    nodes = np.stack(np.meshgrid(x, z, indexing="ij"), axis=-1)
    counts = np.zeros((COLUMNS, ROWS))
    for vertices in draws:
        # Bodies at different places along strike may overlap in section, and count once.
        inside = np.zeros(counts.shape, dtype=bool)
        for corners in (vertices[ring] for ring in rings):
            box = tuple(
                slice(*np.searchsorted(places, [own.min(), own.max()]))
                for places, own in zip((x, z), corners.T, strict=True)
            )
            hits = Path(corners).contains_points(nodes[box].reshape(-1, 2))
            inside[box] |= hits.reshape(inside[box].shape)
        counts += inside
    mesh = _figures.draw_image(
        panel, Axis("x", "", x), Axis("z", "", z), counts / len(draws), cmap="Blues", vmin=0, vmax=1
    )
    panel.set_facecolor("white")
    _figures.add_colour_bar(panel, mesh, "probability")
