"""A UM-Bridge server for the uplift above a swelling magma chamber (Mogi's point source):

    uplift = (1 - poisson_ratio) / pi * volume * depth / (distance^2 + depth^2)^(3/2)

usage: server.py [PORT]
"""

import functools
import math
import sys
from typing import Any

import umbridge
from aiohttp import web

Vector = list[float]
Config = dict[str, Any]


def jacobian(source: Vector, config: Config) -> list[tuple[float, float]]:
    """For each station, the uplift's slopes with the depth and with the volume."""
    depth, volume = source
    rows = []
    for distance in config["distances"]:
        square = distance**2 + depth**2
        scale = (1 - config.get("poisson_ratio", 0.25)) / math.pi / square**1.5
        rows.append((scale * volume * (1 - 3 * depth**2 / square), scale * depth))
    return rows


class Mogi(umbridge.Model):
    def get_input_sizes(self, config: Config) -> list[int]:
        return [2]

    def get_output_sizes(self, config: Config) -> list[int]:
        return [len(config["distances"])]

    def __call__(self, parameters: list[Vector], config: Config) -> list[Vector]:
        volume = parameters[0][1]
        return [[volume * by_volume for _, by_volume in jacobian(parameters[0], config)]]

    def gradient(
        self, out_wrt: int, in_wrt: int, parameters: list[Vector], sens: Vector, config: Config
    ) -> Vector:
        rows = jacobian(parameters[0], config)
        return [sum(s * row[j] for s, row in zip(sens, rows, strict=True)) for j in range(2)]

    def supports_evaluate(self) -> bool:
        return True

    def supports_gradient(self) -> bool:
        return True


if __name__ == "__main__":
    # The package has no setting for this, and would listen on every network interface.
    web.run_app = functools.partial(web.run_app, host="127.0.0.1")
    umbridge.serve_models([Mogi("mogi")], int(sys.argv[1]) if len(sys.argv) > 1 else 4242)
