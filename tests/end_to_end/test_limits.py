"""The limits in docs/limits.md. Memory is short here, so an allocation before a refusal shows."""

import io
import json
import os
import resource
import struct
import zipfile

import h5py
import numpy as np
import pytest

from conftest import gaussian


def refusal(geoplumb, pipeline, *words):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))

    geoplumb.environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return geoplumb("check", geoplumb.write(pipeline), *words, status=2, preexec_fn=limit).stderr


def formula(text):
    return {"derived": {"d": text}}


def chain(length):
    return {
        "derived": {f"d{k}": f"@d{k + 1} + 1" for k in range(length - 1)} | {f"d{length - 1}": 0}
    }


def parameter(shape):
    return {"parameters": {"p": {"shape": shape, "prior": gaussian(1)}}}


def grid(shape):
    return {"grids": {"g": {"shape": shape, "spacing": 1}}}


def step(**settings):
    return parameter(1) | {"steps": [{"plugin": "nuts"} | settings]}


PIPELINES = {
    "nested more than 64 deep": lambda: "[" * 100_000,
    "more than 20000000 values": lambda: "[" + "0," * 20_000_000 + "0]",
    "more than 10000 keys": lambda: json.dumps(dict.fromkeys(range(10_001))),
    "more than 1000 characters": lambda: {"k" * 1001: 0},
    "chain of more than 200 names": lambda: chain(201),
    "more than 1000000 characters": lambda: formula("1+" * 500_000 + "1"),
    "nested more than 100 deep": lambda: formula("(" * 101 + "1" + ")" * 101),
    "no data, grid, parameter": lambda: formula("@" + "a" * 900_000),
    "A value may have 16": lambda: formula("[" * 17 + "pi" + "]" * 17),
    "50000000": lambda: formula("linspace(0, 1, 1e4)[:, None] * linspace(0, 1, 1e4)"),
    "200000000": lambda: formula("linspace(0, 1, 7e3)[:, None] * linspace(0, 1, 7e3)" + " + 1" * 5),
    "more than 200000000 nodes": lambda: grid([20_000, 20_000]),
    "Use a smaller or coarser grid": lambda: grid([14_000, 14_000]),
    "more than 1000000000 unknowns": lambda: parameter([10**9, 10**9]),
    "Use fewer unknowns": lambda: parameter(10**9),
    "more than 16 axes": lambda: parameter([1] * 17),
    "chains: expected a whole number from 1 to 1000,": lambda: step(chains=1001),
    "draws: expected a whole number from 1 to 1000000000": lambda: step(draws=10**9 + 1),
    "warmup: expected a whole number from 0 to 1000000000": lambda: step(warmup=10**9 + 1),
    "from 2 to 10000,": lambda: step(plugin="svgd", particles=10_001),
    "a device, not a file": lambda: {"data": {"a": "/dev/zero"}},
}


@pytest.mark.parametrize("message", PIPELINES)
def test_a_pipeline_past_a_limit_is_refused(geoplumb, message):
    assert message in refusal(geoplumb, PIPELINES[message]())


def test_a_pipeline_at_the_limits_is_accepted(geoplumb):
    pipeline = chain(200)
    pipeline["derived"] |= {"long": "1+".ljust(100) * 9_999 + "1".ljust(100)}
    pipeline["derived"] |= {"deep": "(" * 100 + "1" + ")" * 100}
    found = geoplumb.evaluate(pipeline)["derived"]
    assert (found["d0"], found["long"], found["deep"]) == (199, 10_000, 1)


def test_an_override_has_the_limits_of_json(geoplumb):
    assert "more than 64 keys" in refusal(geoplumb, {}, "--set", "a." * 60_000 + "a=1")
    assert "nested more than 64" in refusal(geoplumb, {}, "--set", "a=" + "[" * 100_000)


def npy(shape):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    return header.getvalue() + bytes(8)


def npz(content, claimed=None):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("a.npy", content)
        if claimed:
            file.getinfo("a.npy").file_size = claimed
    return archive.getvalue()


def netcdf(length, dimensions=1, rank=1, records=0):
    """CDF-1, with one variable of doubles."""
    header = b"CDF\x01" + struct.pack(">4I4sI", records, 10, dimensions, 1, b"x", length)
    header += struct.pack(">5I4sI", 0, 0, 11, 1, 1, b"v", rank) + bytes(4 * rank)
    return header + struct.pack(">5I", 0, 0, 6, 8, len(header) + 20) + bytes(8)


def hdf5(fill):
    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        fill(file)
    return image.getvalue()


def one_chunk_of_many(file):
    file.create_dataset("a", (10**5, 10**4), "f8", chunks=(10, 10))[0, 0] = 1


def stretched_hdf5():
    image = hdf5(lambda file: file.create_dataset("a", data=np.ones(777)))
    return image.replace(struct.pack("<Q", 777), struct.pack("<Q", 10**9))


MARKET = "%%MatrixMarket matrix "
FILES = {
    "a.npy: the file is cut short": lambda: npy((10**5, 10**4)),
    "a.npy: the array has more than 32 axes": lambda: npy((1,) * 33),
    'a.npz, array "a": the file is cut short': lambda: npz(npy((10**5, 10**4))),
    'a.npz: "a.npy" is said to have 2000000000 bytes': lambda: npz(npy((1,)), 2 * 10**9),
    'a.npz: "a.npy" cannot be unpacked': lambda: npz(npy((1,)) + bytes(10**6), 136),
    'a.nc: the netCDF file is damaged or cut short: "v" needs 8000000000': lambda: netcdf(10**9),
    'a.nc: the netCDF file is damaged or cut short: "v" needs 8000000080': lambda: netcdf(
        0, records=10**9
    ),
    "a.nc: the netCDF file is damaged or cut short: its header runs": lambda: netcdf(1, 10**9),
    'a.nc: the netCDF file is damaged or cut short: "v" has more than 32': lambda: netcdf(
        1, rank=33
    ),
    'a.h5: "a" is said to have 8000000000 bytes': lambda: hdf5(one_chunk_of_many),
    'a.h5: "a" needs 8000000000 bytes': stretched_hdf5,
    'a.h5: "a" has no values': lambda: hdf5(lambda file: file.create_dataset("a", 10**9, "f8")),
    "a.h5: the file has more than 100000 objects, or groups more than 64 deep": lambda: hdf5(
        lambda file: file.create_group("g/" * 66)
    ),
    "a.gslib:2: expected the number of columns, from 1 to 100000": lambda: b"T\n100001\n",
    "a.gslib: a grid of 1000 x 1000 x 1000 has": lambda: b"T\n1 1000 1000 1000\nv\n1\n",
    "a.sgt:2: line 1 announces 1000000000 sensors": lambda: b"1000000000\n0 0\n",
    "a.mtx:3: line 2 calls for 10000000000": lambda: (
        f"{MARKET}array real general\n100000 100000\n1\n".encode()
    ),
    "a.mtx: the matrix is said to have 1000000000 rows": lambda: (
        f"{MARKET}coordinate real general\n1000000000 1 0\n".encode()
    ),
    'a.mtx:2: the number of rows is "1000000001"': lambda: (
        f"{MARKET}coordinate real general\n1000000001 1 0\n".encode()
    ),
}


@pytest.mark.parametrize("message", FILES)
def test_a_header_that_claims_too_much_is_refused(geoplumb, message):
    name = message.split(":")[0].split(",")[0]
    (geoplumb.folder / name).write_bytes(FILES[message]())
    assert message in refusal(geoplumb, {"data": {"a": name}})


@pytest.mark.parametrize(
    ("size", "shape", "message"),
    [
        (16 * 10**9 + 1, [1], "the limit is 16.00 GB"),
        (3 * 10**9, [1], "of memory"),
        (8, [10**9], "takes 8000000000 bytes"),
        (8, [1] * 33, "more than 32 axes"),
    ],
)
def test_a_raw_file_past_a_limit_is_refused(geoplumb, size, shape, message):
    os.truncate(geoplumb.folder / geoplumb.write("", "a.bin"), size)
    entry = {"file": "a.bin", "type": "float64", "shape": shape}
    assert message in refusal(geoplumb, {"data": {"a": entry}})
