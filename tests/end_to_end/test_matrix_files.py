"""Matrix Market and .npz files, against SciPy."""

import zipfile

import numpy as np
import pytest
from scipy import io, sparse

RNG = np.random.default_rng(1)
SQUARE = RNG.integers(-9, 9, [6, 6]) * (RNG.random([6, 6]) < 0.5)
WIDE = np.vstack([SQUARE[:3], np.zeros(6)]) / 7
CSR = {"format": b"csr", "shape": [2, 3], "data": [1, 2], "indices": [0, 2], "indptr": [0, 1, 2]}
BANNER = "%%MatrixMarket matrix coordinate real general\n"


def assert_matrix(geoplumb, entry, expected):
    models = {
        f"column{k}": {"plugin": "linear", "matrix": "@matrix", "vector": unit.tolist()}
        for k, unit in enumerate(np.eye(expected.shape[1]))
    }
    outputs = geoplumb.evaluate({"data": {"matrix": entry}, "models": models})["outputs"]
    found = np.transpose([outputs[name]["product"] for name in models])
    np.testing.assert_allclose(found, expected, rtol=1e-15)


def check(geoplumb, entry, status=0):
    result = geoplumb("check", geoplumb.write({"data": {"matrix": entry}}), status=status)
    return result.stdout + result.stderr


@pytest.mark.parametrize("form", [sparse.coo_array, np.array])
@pytest.mark.parametrize(
    ("matrix", "symmetry"),
    [
        (WIDE, "general"),
        (SQUARE, "general"),
        (SQUARE + SQUARE.T, "symmetric"),
        ((SQUARE - SQUARE.T) / 3, "skew-symmetric"),
    ],
)
def test_matrix_market_files_from_scipy_read_back(geoplumb, form, matrix, symmetry):
    io.mmwrite(geoplumb.folder / "a.mtx", form(matrix), symmetry=symmetry, comment="two\nlines")
    assert_matrix(geoplumb, "a.mtx", matrix)


@pytest.mark.parametrize(
    "text",
    [
        BANNER + "% unsorted\n\n2 3 4\n2 3 1.5\n1 2 -1\n2 1 4\n2 3 2e0\n",
        "%%MatrixMarket MATRIX Coordinate Pattern Symmetric\r\n3 3 3\r\n1 1\r\n3 1\r\n3 2\r\n",
        BANNER.replace("general", "symmetric") + "2 2 2\n1 2 5\n2 2 1\n",
        BANNER + "2 2 0\n",
    ],
)
def test_matrix_market_text_means_what_it_does_to_scipy(geoplumb, text):
    name = geoplumb.write(text, "a.txt")
    expected = io.mmread(geoplumb.folder / name).toarray()
    assert_matrix(geoplumb, name, expected)
    assert f"with {np.count_nonzero(expected)} entries" in check(geoplumb, name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 2 1\n1 1 1\n", ":1: this is not a Matrix Market banner"),
        (BANNER.replace("real", "complex"), ":1: complex numbers cannot be read"),
        (BANNER.replace("general", "banded"), ':1: "banded" cannot be read'),
        (BANNER + "2 2\n", ":2: expected the numbers of rows, columns and entries"),
        (BANNER + "2 2 1\n0 1 1\n", ':3: the row is "0", but must be a whole number from 1 to 2'),
        (BANNER + "2 2 1\n1 3 1\n", ':3: the column is "3"'),
        (BANNER + "2 2 1\n1 1 nan\n", ':3: the value is "nan"'),
        (BANNER + "2 2 1\n1 1\n", ":3: this line has 2 cells, but an entry has 3"),
        (BANNER + "2 2 1\n1 1 1\n2 2 1\n", ":4: line 2 calls for 1 entries, but here is one more"),
        (BANNER + "2 2 99999999999\n1 1 1\n", ":3: line 2 calls for 99999999999 entries, but the"),
        (BANNER + "999999999 2 1\n1 1 1\n", ": the matrix is said to have 999999999 rows"),
        (BANNER.replace("coordinate", "array") + "999999 999999\n1\n", ":3: line 2 calls for"),
        (BANNER.replace("general", "symmetric") + "2 3 0\n", ":2: a matrix with symmetry must be"),
        (BANNER.replace("general", "symmetric") + "2 2 2\n1 2 1\n2 1 1\n", ":4: a matrix with sym"),
        (BANNER.replace("general", "skew-symmetric") + "2 2 1\n1 1 1\n", ":3: a skew-symmetric"),
    ],
)
def test_a_fault_in_a_matrix_market_file_is_named(geoplumb, text, message):
    assert "a.mtx" + message in check(geoplumb, geoplumb.write(text, "a.mtx"), status=2)


@pytest.mark.parametrize(
    "matrix",
    [
        sparse.csr_array(WIDE),
        sparse.csr_matrix(SQUARE.astype(np.int8)),
        sparse.csr_array(([1.0, 2, 4], [2, 0, 2], [0, 3, 3]), shape=(2, 3)),
        sparse.csr_array((2, 3)),
        sparse.csc_array(WIDE.astype(np.float32)),
        sparse.coo_array(([1.0, 2, 4], ([1, 0, 1], [2, 1, 2])), shape=(2, 3)),
        sparse.bsr_array(WIDE, blocksize=(2, 3)),
        sparse.dia_array(WIDE),
        sparse.dia_array((np.arange(1.0, 16).reshape(3, 5), [-2, 1, 9]), shape=(4, 3)),
    ],
    ids=lambda matrix: matrix.format,
)
@pytest.mark.parametrize("compressed", [False, True])
def test_scipys_sparse_files_read_back(geoplumb, matrix, compressed):
    sparse.save_npz(geoplumb.folder / "a.npz", matrix, compressed=compressed)
    assert_matrix(geoplumb, "a.npz", matrix.toarray())


def test_coordinates_may_come_as_one_array(geoplumb):
    arrays = {"format": "coo", "shape": [2, 3], "data": [5, 7], "coords": [[1, 0], [2, 1]]}
    np.savez(geoplumb.folder / "a.npz", **arrays)
    assert_matrix(geoplumb, "a.npz", np.array([[0, 7, 0], [0, 0, 5]]))


def test_a_sparse_matrix_can_be_scaled(geoplumb):
    sparse.save_npz(geoplumb.folder / "a.npz", sparse.csc_array(WIDE))
    assert_matrix(geoplumb, {"file": "a.npz", "scale": -2}, -2 * WIDE)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"indices": [0, 3]}, "indices[1] is 3, but must be a whole number from 0 to 2"),
        ({"indices": [-1, 2]}, "indices[0] is -1"),
        ({"indices": [0]}, '"indices" has 1 entries, but the other arrays call for 2'),
        ({"indptr": [0, 1, 3]}, "indptr[2] is 3"),
        ({"indptr": [0, 2, 1]}, '"indptr" must start at 0 and never fall'),
        ({"indptr": [0, 2]}, '"indptr" has 2 entries'),
        ({"shape": [2, 3, 4]}, "must have 2 axes, but this has 3"),
        ({"data": [1, np.inf]}, "the entry [1,2] is inf"),
        ({"data": [1j, 2]}, 'array "data": the NumPy type "<c16" cannot be read'),
        ({"format": b"lil"}, 'the sparse format "lil" cannot be read'),
        ({"format": b"coo"}, 'the array "row" is missing'),
        ({"format": b"coo", "row": [0, 2], "col": [0, 0]}, "row[1] is 2"),
        ({"format": b"bsr", "data": np.ones([2, 2, 2])}, "blocks of 2 x 2 do not tile"),
        ({"format": b"dia", "offsets": [0]}, '"data" must be an array of numbers with 2 axes'),
    ],
)
def test_a_fault_in_a_sparse_file_is_named(geoplumb, change, message):
    np.savez(geoplumb.folder / "a.npz", **(CSR | change))
    assert message in check(geoplumb, "a.npz", status=2)


def test_a_plain_archive_gives_its_only_array_or_the_one_named(geoplumb):
    np.savez(geoplumb.folder / "one.npz", WIDE)
    assert_matrix(geoplumb, "one.npz", WIDE)
    np.savez_compressed(geoplumb.folder / "two.npz", wide=WIDE, square=SQUARE)
    assert_matrix(geoplumb, {"file": "two.npz", "variable": "square"}, SQUARE)
    assert "several arrays: wide, square" in check(geoplumb, "two.npz", status=2)
    assert '"square"' in check(geoplumb, {"file": "two.npz", "variable": "sqare"}, status=2)
    entry = {"file": geoplumb.write("1 2", "a.txt"), "variable": "x"}
    assert "GSLIB files have variables" in check(geoplumb, entry, status=2)


def test_a_damaged_or_foreign_archive_is_refused(geoplumb):
    path = geoplumb.folder / "a.npz"
    np.savez(path, np.full(50, 1.5))
    whole = path.read_bytes()
    path.write_bytes(whole[:-30])
    assert "damaged or cut short" in check(geoplumb, "a.npz", status=2)
    path.write_bytes(whole.replace(np.float64(1.5).tobytes(), bytes(8), 1))
    assert "cannot be unpacked" in check(geoplumb, "a.npz", status=2)
    with zipfile.ZipFile(geoplumb.folder / "a.xlsx", "w") as workbook:
        workbook.writestr("xl/workbook.xml", "")
    assert "not an .xlsx workbook" in check(geoplumb, "a.xlsx", status=2)
