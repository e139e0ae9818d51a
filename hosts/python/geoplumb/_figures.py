"""What all plots share: panels, text, axes, sensors and the ground."""

import functools
import re
import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from geoplumb._arrays import Array
from geoplumb._core import InputError
from geoplumb._report_data import Entry

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import QuadMesh
    from matplotlib.figure import Figure

Panels: TypeAlias = "Axes | Sequence[Axes] | NDArray[np.object_] | None"

POSTERIOR, TRUTH, INK = "#2a6fbb", "#d9480f", "#1c2128"

# The figures that a notebook has yet to show, oldest first.
unshown: "weakref.WeakValueDictionary[int, Figure]" = weakref.WeakValueDictionary()


def plain(text: object) -> str:
    """Between two dollar signs, Matplotlib would see mathematics."""
    return str(text).replace("$", r"\$")


def name_of(formula: str) -> str:
    """Without the signs of its references; those within labels stay."""
    return re.sub(r"('[^']*')|@", r"\1", formula).strip()


def with_unit(name: str, unit: str) -> str:
    return plain(f"{name} ({unit})" if unit else name)


@dataclass(frozen=True)
class Axis:
    name: str
    unit: str
    places: Array
    has_coordinates: bool = True
    labels: Sequence[str] = ()

    @classmethod
    def of_answer(cls, axis: tuple[str, Sequence[Any], str], length: int) -> "Axis":
        name, marks, unit = axis
        if marks and not isinstance(marks[0], str):
            return cls(name, unit, np.array(marks, dtype=float))
        return cls(name, unit, np.arange(length, dtype=float), False, marks or ())

    @classmethod
    def of_report(cls, axis: Entry) -> "Axis":
        places = axis["coordinates" if "coordinates" in axis else "positions"]
        return cls(
            axis["name"], axis["unit"], places, "coordinates" in axis, axis.get("labels", ())
        )

    @property
    def title(self) -> str:
        if self.has_coordinates:
            is_depth = self.name == "z" and self.unit not in ("s", "ms")
            return with_unit("depth z" if is_depth else self.name, self.unit)
        is_counted = self.labels or self.name.endswith("row")
        return plain(self.name if is_counted else f"{self.name} index".strip())

    @property
    def points_down(self) -> bool:
        return not self.has_coordinates or self.name in ("z", "depth", "time")

    def describe(self, index: int) -> str:
        if self.labels:
            return plain(self.labels[index])
        return plain(f"{self.name or 'index'} = {self.places[index]:.7g} {self.unit}".strip())

    def mark(self, side: Any) -> None:
        """`side` is a panel's xaxis or yaxis."""
        side.set_label_text(self.title)
        if self.labels:
            step = len(self.labels) // 25 + 1
            side.set_ticks(self.places[::step], [plain(each) for each in self.labels[::step]])
        elif not self.has_coordinates:
            side.get_major_locator().set_params(integer=True)


def open_panels(
    given: Panels, mosaic: list[list[int]], size: tuple[float, float]
) -> tuple["Figure", list["Axes"]]:
    """`mosaic` has the panels' numbers, from 0, row by row."""
    import matplotlib.pyplot as plt
    from matplotlib.axes import Axes

    count = max(map(max, mosaic)) + 1
    if given is None:
        names: Any = [[str(k) for k in row] for row in mosaic]
        figure, by_name = plt.subplot_mosaic(names, figsize=size, layout="compressed")
        panels = [by_name[str(k)] for k in range(count)]
    else:
        panels = list(np.ravel(np.array(given, dtype=object)))
        if len(panels) != count or not all(isinstance(each, Axes) for each in panels):
            raise InputError(f"axes: expected {count} of Matplotlib's Axes, one for each panel.")
        owner: Any = panels[0].figure
        figure = owner.figure  # that of a subfigure is the whole one
    if "inline" in plt.get_backend():
        unshown[id(figure)] = figure
        vars(figure)["_ipython_display_"] = functools.partial(show_once, figure)
    return figure, panels


def show_once(figure: "Figure") -> None:
    """A notebook shows a cell's value, and then every open figure. Closing prevents the second."""
    import matplotlib.pyplot as plt
    from IPython import display

    show: Any = display.display
    waiting = list(unshown.values())
    earlier = waiting[: waiting.index(figure)] if figure in waiting else []
    for each in (*(e for e in earlier if plt.fignum_exists(getattr(e, "number", -1))), figure):
        unshown.pop(id(each), None)
        del vars(each)["_ipython_display_"]
        show(each)
        plt.close(each)


def point_down(panel: "Axes") -> None:
    """Panels that share the axis would undo each other's inversion."""
    if not panel.yaxis_inverted():
        panel.invert_yaxis()


def label_plane(panel: "Axes", plane: str, unit: str) -> None:
    """For a map or a section to scale, such as "xz"."""
    for name, side in zip(plane, (panel.xaxis, panel.yaxis), strict=True):
        Axis(name, unit, np.empty(0)).mark(side)
    panel.set_aspect("equal")
    if plane[1] == "z":
        point_down(panel)


def draw_image(panel: "Axes", across: Axis, down: Axis, values: Array, **style: Any) -> "QuadMesh":
    """`values` is [across, down]. Each fills the cell around its node, and grey is missing."""
    columns, rows = np.argsort(across.places), np.argsort(down.places)
    panel.set_facecolor("0.85")
    mesh = panel.pcolormesh(
        cell_edges(across.places[columns]),
        cell_edges(down.places[rows]),
        np.ma.masked_invalid(values[np.ix_(columns, rows)].T),
        rasterized=True,
        **style,
    )
    across.mark(panel.xaxis)
    down.mark(panel.yaxis)
    if down.points_down:
        point_down(panel)
    return mesh


def cell_edges(places: Array) -> Array:
    halves = np.diff(places) / 2 if len(places) > 1 else np.array([0.5])
    inner = places[:-1] + np.diff(places) / 2
    return np.concatenate([[places[0] - halves[0]], inner, [places[-1] + halves[-1]]])


def add_colour_bar(panel: "Axes", mesh: "QuadMesh", title: str) -> None:
    """As an inset, it keeps the height of a panel that is to scale."""
    width = 0.15 * panel.figure.dpi / panel.bbox.width
    panel.figure.colorbar(mesh, cax=panel.inset_axes((1 + width, 0, width, 1)), label=title)


def draw_sensors(panel: "Axes", around: Entry, plane: Sequence[str]) -> None:
    """They are projected onto the plane."""
    for kind, marker, colour in (("receivers", "v", "white"), ("sources", "D", "#ff5c5c")):
        across, up = (around[kind][name] for name in plane)
        if across.size:
            size = (6 if across.size <= 40 else 3) * (1 if marker == "v" else 0.8)
            panel.plot(across, up, marker, ms=size, mfc=colour, mec=INK, mew=0.6, label=kind)


def draw_ground(panel: "Axes", around: Entry) -> None:
    """For an x-z section whose limits are set. The air is blanked."""
    ground = around["ground"]
    if not ground["x"].size or np.ptp(ground["y"]) > 0:
        return
    across, down = panel.get_xlim(), panel.get_ylim()
    x = np.r_[min(*across, ground["x"][0]), ground["x"], max(*across, ground["x"][-1])]
    z = np.pad(ground["z"], 1, mode="edge")
    panel.fill_between(x, z, np.minimum(z, min(down)), color="white", linewidth=0, zorder=1.5)
    panel.plot(x, z, color=INK, linewidth=1, label="ground", zorder=1.6)
    panel.set(xlim=across, ylim=down)


def add_legend(panel: "Axes", is_below: bool = False) -> None:
    """Below the whole figure it hides nothing, but only a figure of our own has room there."""
    handles, labels = panel.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    if entries and is_below:
        panel.figure.supxlabel(" ", fontsize=20)  # The layout keeps room for this.
        panel.figure.legend(
            entries.values(), entries, loc="lower center", ncols=len(entries), frameon=False
        )
    elif entries:
        panel.legend(entries.values(), entries, fontsize="small")


def padded(values: Array, share: float) -> tuple[float, float]:
    low, high = float(np.min(values)), float(np.max(values))
    margin = share * (high - low) or 0.05 * abs(low) or 1
    return low - margin, high + margin
