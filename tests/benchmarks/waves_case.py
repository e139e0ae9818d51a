"""What the contenders of the waveform benchmark solve, and what they return."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from programs import DATA
from programs import Array as Array

Physics = Literal["acoustic", "elastic"]

# The numbers of the Overthrust case. The benchmark stops if its file gives other traces.
SHAPE, SPACING, MAX_VELOCITY = (160, 90), 10.0, 6200.0
SOURCE_X, RECEIVER_X = np.linspace(150, 1450, 6), np.linspace(25, 1565, 78)
FREQUENCY, DELAY = 12.0, 0.1
SAMPLE_TIMES = np.linspace(0, 0.9, 451)

# About nine tenths of the stability limit, and a number of steps that STRIDE divides.
TIME_STEP, STEPS, STRIDE = 0.0009, 1000, 5
STEP_TIMES = TIME_STEP * np.arange(STEPS)


def ricker(times: Array, frequency: float) -> Array:
    square = (np.pi * frequency * times) ** 2
    return np.asarray((1 - 2 * square) * np.exp(-square))


def interpolation(nodes: Array, places: Array, reach: int = 4) -> Array:
    """[place, node]: a sinc in a Kaiser window, over `reach` evenly spaced nodes on each side."""
    distance, shape = (places[:, None] - nodes) / (nodes[1] - nodes[0]), 1.5 * reach
    window = np.i0(shape * np.sqrt(np.maximum(1 - (distance / reach) ** 2, 0))) / np.i0(shape)
    weights = np.where(abs(distance) < reach, np.sinc(distance) * window, 0)
    return np.asarray(weights.round(9), np.float32)  # which makes the sinc's zeros exact


@dataclass(frozen=True)
class Case:
    physics: Physics
    shots: range = range(len(SOURCE_X))
    source_row: int = 2
    receiver_row: int = 2
    padding: int = 16
    free_surface: bool = True
    # If elastic. The moment is psvWave's: Mzz = -1 at the source, and Mxx = 1 a cell to its left.
    source_type: Literal["force_z", "moment"] = "force_z"

    @property
    def margins(self) -> tuple[tuple[int, int], tuple[int, int]]:
        """The layers before and after x, and before and after z."""
        return (self.padding, self.padding), (self.padding * (not self.free_surface), self.padding)

    @property
    def padded_shape(self) -> tuple[int, int]:
        return SHAPE[0] + sum(self.margins[0]), SHAPE[1] + sum(self.margins[1])

    @property
    def updates(self) -> int:
        """Of cells, in one pass over every shot."""
        return int(np.prod(self.padded_shape)) * STEPS * len(self.shots)

    @property
    def source_columns(self) -> list[int]:
        return [round(SOURCE_X[shot] / SPACING) for shot in self.shots]

    @property
    def amplitude(self) -> float:
        """Gives traces of about 1, so that no product of two fields leaves float32."""
        if self.physics == "acoustic":
            return 100
        return 1e9 if self.source_type == "force_z" else 1e13

    def wavelet(self, times: Array) -> Array:
        return self.amplitude * ricker(times - DELAY, FREQUENCY)

    def silence(self, samples: int) -> Array:
        components = 1 if self.physics == "acoustic" else 2
        return np.zeros((len(self.shots), components, len(RECEIVER_X), samples), np.float32)

    def truth(self) -> Array:
        velocity = np.fromfile(DATA / "overthrust/overthrust_true.vp", "<f4").reshape(800, 186)
        return self.model(velocity[300 : 300 + SHAPE[0], : SHAPE[1]].astype(float))

    def start(self) -> Array:
        return self.model(np.ones(SHAPE) * (2960 + 1.3 * SPACING * np.arange(SHAPE[1])))

    def model(self, vp: Array) -> Array:
        """[parameter, x, z]: the velocity, or vp, vs and Gardner's density."""
        return np.array([vp] if self.physics == "acoustic" else [vp, vp / 1.8, 310 * vp**0.25])

    def fold_layers(self, padded: Array) -> Array:
        """The adjoint of repeating a model's edges into the layers."""
        for axis, (before, after) in enumerate(self.margins, -2):
            starts = np.r_[0, before + 1 : padded.shape[axis] - after]
            padded = np.add.reduceat(padded, starts, axis)
        return padded


@dataclass
class Result:
    """The gradient is that of half the squared residuals, summed over the contender's samples."""

    times: Array
    traces: Array  # [shot, component, receiver, time]; the components are pressure, or vx and vz
    gradient: Array  # [parameter, x, z]


# From a model and observed traces to their result. A peer's module makes one with
# prepare(case, stride, threads), which keeps every stride-th step for the gradient.
Solve = Callable[[Array, Array], Result]
