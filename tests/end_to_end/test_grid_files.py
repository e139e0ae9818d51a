"""netCDF, HDF5, GSLIB and NumPy grids, written by other libraries or from their specifications."""

import h5py
import netCDF4
import numpy as np
import pytest
import scipy.io
import xarray

from conftest import gaussian, observe

X, Y, Z = np.array([100.0, 110, 120, 130]), np.array([0.0, 10]), np.array([0.0, 10, 20])
SECTION = 1000 + X[:, None] + 7 * Z
VOLUME = SECTION[:, None, :] + 31 * Y[:, None]
GRID = {"origin": [100, 0], "spacing": 10, "shape": [4, 3], "unit": "m"}
CLASSIC = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]


@pytest.fixture(autouse=True)
def _in_folder(geoplumb, monkeypatch):
    monkeypatch.chdir(geoplumb.folder)


def check(geoplumb, entry, status=0):
    result = geoplumb("check", geoplumb.write({"data": {"a": entry}}), status=status)
    return result.stdout + result.stderr


def assert_read(geoplumb, entry, expected, part=""):
    found = geoplumb.evaluate({"data": {"a": entry}, "derived": {"d": "@a" + part}})["derived"]["d"]
    np.testing.assert_allclose(np.array(found, float), expected, rtol=1e-12, strict=True)


def use_on_grid(geoplumb, entry, status=0, **changes):
    ends = {"sources": "@ends", "receivers": "@ends"}
    pipeline = {
        "data": {"a": entry, "ends": {"table": {"x": [115, 125], "z": 15}}},
        "grids": {"mesh": GRID | changes},
        "models": {"m": {"plugin": "straight_rays", "grid": "@mesh", "velocity": "@a", **ends}},
    }
    return geoplumb("check", geoplumb.write(pipeline), status=status).stderr


def write_netcdf(values, axes, form="NETCDF4", unlimited=None, kind="f8", **attributes):
    """`axes` maps each name to its coordinates, or to those and their attributes."""
    with netCDF4.Dataset("a.nc", "w", format=form) as file:
        for name, axis in axes.items():
            coordinates, notes = axis if isinstance(axis, tuple) else (axis, {})
            file.createDimension(name, None if name == unlimited else len(coordinates))
            file.createVariable(name, "f4", name).setncatts(notes)
            file[name][:] = coordinates
        fill = attributes.pop("fill", None)
        file.createVariable("vp", kind, tuple(axes), fill_value=fill).setncatts(attributes)
        file["vp"][:] = values
    return "a.nc"


@pytest.mark.parametrize("unlimited", [None, "depth"])
@pytest.mark.parametrize("form", [*CLASSIC, "NETCDF4_CLASSIC", "NETCDF4"])
def test_every_form_of_netcdf_comes_out_as_x_y_z(geoplumb, form, unlimited):
    axes = {"depth": Z, "northing": Y, "easting": X}
    assert_read(geoplumb, write_netcdf(VOLUME.T, axes, form, unlimited, "i2"), VOLUME)


@pytest.mark.parametrize(
    ("values", "axes"),
    [
        (SECTION, {"x": X, "z": Z}),
        (SECTION.T[::-1, ::-1], {"Depth": Z[::-1], "X": X[::-1]}),
        (SECTION.T[::-1], {"elevation": -Z[::-1], "distance": X}),
        (SECTION.T, {"z": (-Z, {"positive": "up"}), "i": (X, {"axis": "X"})}),
        (SECTION, {"x": (X / 1000, {"units": "kilometers"}), "depth_km": Z / 1000}),
        (SECTION.T, {"depth_mm": Z * 1000, "x_cm": X * 100}),
        (SECTION.T[None, :, None], {"time": [5], "z": Z, "y": [3], "x": X}),
    ],
)
def test_a_section_in_any_order_direction_or_unit_fits_its_grid(geoplumb, values, axes):
    assert_read(geoplumb, write_netcdf(values, axes), SECTION)
    assert use_on_grid(geoplumb, "a.nc") == ""


@pytest.mark.parametrize(
    ("unit", "metres"),
    [("mm", 0.001), ("Centimeters", 0.01), ("feet", 0.3048), ("US_survey_foot", 1200 / 3937)],
)
def test_coordinates_are_compared_with_a_grid_in_its_unit(geoplumb, unit, metres):
    notes = {"units": unit}
    write_netcdf(SECTION, {"x": (X / metres, notes), "z": (Z / metres, notes)})
    assert use_on_grid(geoplumb, "a.nc") == ""
    write_netcdf(SECTION, {"x": (X, notes), "z": (Z, notes)})
    assert "lies on another grid" in use_on_grid(geoplumb, "a.nc", 2, unit="metres")


def test_check_shows_how_a_grid_was_understood_and_another_grid_refuses_it(geoplumb):
    write_netcdf(SECTION.T[::-1], {"elevation": (-Z[::-1], {"units": "m"}), "x": X}, units="m/s")
    assert (
        'array [x: 4, z: 3]; "vp" in m/s is stored as [elevation: 3, x: 4]; x from 100 to 130, '
        "z from 0 to 20 m (reversed)"
    ) in " ".join(check(geoplumb, "a.nc").split())
    assert "lies on another grid" in use_on_grid(geoplumb, "a.nc", 2, origin=[100, 1])


def test_a_map_is_no_section_until_its_axes_are_named(geoplumb):
    write_netcdf(SECTION.T, {"y": Z, "x": X})
    assert 'with its "axes"' in use_on_grid(geoplumb, "a.nc", 2)
    assert use_on_grid(geoplumb, {"file": "a.nc", "axes": ["depth", "x"]}) == ""
    assert "Give a name for each" in check(geoplumb, {"file": "a.nc", "axes": ["x"]}, 2)
    assert "two of those axes" in check(geoplumb, {"file": "a.nc", "axes": ["x", "x"]}, 2)


def test_a_negative_z_gets_a_warning_and_unsorted_coordinates_an_error(geoplumb):
    assert "is read as depth" in check(geoplumb, write_netcdf(SECTION, {"x": X, "z": -Z}))
    assert_read(geoplumb, {"file": "a.nc", "axes": ["x", "elevation"]}, SECTION)
    write_netcdf(SECTION, {"x": X, "z": [0, 20, 10]})
    assert "neither rise nor fall" in check(geoplumb, "a.nc", 2)


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize(
    "packing",
    [
        {"kind": "i2", "scale_factor": 0.5, "add_offset": 1000.0, "fill": -1},
        {"kind": "f4", "missing_value": np.float32(1e20)},
        {"kind": "f4"},
        {"kind": "i4"},
    ],
)
def test_packed_and_missing_values_follow_the_conventions(geoplumb, form, packing):
    values = np.ma.masked_equal(SECTION, SECTION[1, 2])
    write_netcdf(values, {"x": X, "z": Z}, form, **packing)
    assert_read(geoplumb, "a.nc", values.filled(np.nan))


@pytest.mark.parametrize("form", ["NETCDF3_64BIT_DATA", "NETCDF4"])
@pytest.mark.parametrize("kind", ["u2", "u4", "i8", "u8"])
def test_the_default_fill_of_unsigned_and_long_integers_is_missing(geoplumb, form, kind):
    values = np.ma.masked_equal(SECTION.astype(kind), int(SECTION[1, 2]))
    write_netcdf(values, {"x": X, "z": Z}, form, kind=kind)
    assert_read(geoplumb, "a.nc", np.where(values.mask, np.nan, SECTION))


def test_a_fill_value_in_double_precision_marks_values_in_single(geoplumb):
    with h5py.File("a.h5", "w") as file:
        file["vp"] = np.array([1, -999.9, 3], "f4")
        file["vp"].attrs["_FillValue"] = -999.9
    assert_read(geoplumb, "a.h5", [1, np.nan, 3])


def test_groups_and_variables_are_chosen_by_path(geoplumb):
    model = xarray.Dataset(
        {"vp": (("z", "x"), SECTION.T), "vs": (("z", "x"), SECTION.T / 2), "crs": 0},
        {"x": X, "z": Z},
    )
    model.to_netcdf("a.nc", group="model", engine="netcdf4", encoding={"vs": {"zlib": True}})
    assert "several arrays: model/vp, model/vs." in check(geoplumb, "a.nc", 2)
    assert_read(geoplumb, {"file": "a.nc", "variable": "/model/vs"}, SECTION / 2)
    assert_read(geoplumb, {"file": "a.nc", "variable": "vp"}, SECTION)
    assert '"model/vp"?' in check(geoplumb, {"file": "a.nc", "variable": "model/vq"}, 2)


@pytest.mark.parametrize("form", ["scipy", "netcdf4", "npz", "compound"])
def test_lists_of_one_length_are_a_table(geoplumb, form):
    columns = {"station": np.array(["A", "BB", "A"]), "elevation": np.array([5.0, 6, 7])}
    if form == "npz":
        np.savez("a.npz", **columns)
    elif form == "compound":
        with h5py.File("a.nc", "w") as file:
            rows = list(zip(*columns.values(), strict=True))
            file["picks"] = np.array(rows, [("station", "S2"), ("elevation", "f4")])
    else:
        table = xarray.Dataset({name: ("row", cells) for name, cells in columns.items()})
        table.to_netcdf("a.nc", engine=form)
    name = "a.npz" if form == "npz" else "a.nc"
    assert_read(geoplumb, name, [-5.0, 0, -7], ".z * (@a.station == 'A')")


def write_columns(**units):
    columns = {name: ("row", [1.0, 2], {"units": unit}) for name, unit in units.items()}
    xarray.Dataset(columns).to_netcdf("a.nc")
    return {"file": "a.nc"}


def test_the_units_in_the_attributes_of_a_table_are_converted(geoplumb):
    entry = write_columns(x="kilometres", tt="ms", v="km s-1", rho="g cm-3", c="mS m-1", y_km="km")
    factors = {"x": 1e3, "time": 1e-3, "v": 1e3, "rho": 1e3, "c": 1.0, "y": 1e3, "y_km": 1.0}
    for name, factor in factors.items():
        assert_read(geoplumb, entry, [factor, 2 * factor], "." + name)
    assert "tt from ms to s" in check(geoplumb, entry)
    assert_read(geoplumb, entry | {"units": "keep"}, [1.0, 2], ".x")
    assert "already converts x" in check(geoplumb, entry | {"scale": {"x": 1000}}, 2)


def test_a_name_and_an_attribute_with_different_units_get_a_warning(geoplumb):
    entry = write_columns(x_km="m", z="m")
    assert "in km by its name, but in m by its attribute" in check(geoplumb, entry)


def test_a_scale_applies_to_a_column_under_both_its_names(geoplumb):
    entry = write_columns(x="m", tt="s") | {"scale": {"tt": 10}}
    assert_read(geoplumb, entry, [10.0, 20], ".time")


@pytest.mark.parametrize("naming", ["scales", "labels", "lengths"])
def test_hdf5_axes_are_found_by_scale_label_or_length(geoplumb, naming):
    with h5py.File(
        "a.h5", "w", libver=("v110" if naming == "labels" else "earliest", "v110")
    ) as file:
        grid = file.create_dataset("model/vp", data=SECTION.T.astype(">f4"), compression="gzip")
        for k, (name, coordinates) in enumerate({"z": Z, "x": X}.items()):
            scale = file.create_dataset("model/" + name, data=coordinates)
            if naming == "scales":
                scale.make_scale()
                grid.dims[k].attach_scale(scale)
            if naming == "labels":
                grid.dims[k].label = name
    assert_read(geoplumb, "a.h5", SECTION)
    assert "lies on another grid" in use_on_grid(geoplumb, "a.h5", 2, origin=[101, 0])


def test_a_format_too_new_for_the_library_is_named_as_the_cause(geoplumb):
    with h5py.File("a.h5", "w", libver="latest") as file:
        file.create_dataset("vp", data=SECTION, compression="gzip")
        file["z"] = Z
    process = geoplumb.start("check", geoplumb.write({"data": {"a": "a.h5"}}))
    out, err = process.communicate()
    assert "z: 3]" in out or '"vp" is damaged, or in a format that is newer' in err


def test_an_array_without_names_keeps_its_order(geoplumb):
    values = np.tile(SECTION.T, (20, 30))
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("matrix", data=values, compression="lzf", shuffle=True)
    assert_read(geoplumb, "a.h5", values)
    assert "that order is kept" in check(geoplumb, "a.h5")


def test_a_square_array_needs_its_axes_named(geoplumb):
    np.savez("a.npz", vp=SECTION[:3].T, x=X[:3], z=Z)
    assert "the lengths do not tell" in check(geoplumb, "a.npz", 2)
    assert_read(geoplumb, {"file": "a.npz", "axes": ["z", "x"]}, SECTION[:3])


@pytest.mark.parametrize("name", ["z", "nz"])
def test_a_list_of_elevations_turns_an_axis_that_is_only_called_vertical(geoplumb, name):
    upward, elevation = SECTION.T[::-1], 500 - Z[::-1]
    coordinates = {"x": X, "elevation": (name, elevation)}
    xarray.Dataset({"vp": ((name, "x"), upward)}, coordinates).to_netcdf("a.nc")
    assert_read(geoplumb, "a.nc", SECTION)
    np.savez("a.npz", vp=upward, x=X, elevation=elevation)
    assert_read(geoplumb, {"file": "a.npz", "axes": [name.upper(), "x"]}, SECTION)


@pytest.mark.parametrize("coordinates", [{}, {"elevation": -Z[::-1]}], ids=["bare", "listed"])
def test_an_axis_of_elevation_stays_up_when_it_is_named_z(geoplumb, coordinates):
    xarray.Dataset({"vp": (("i", "elevation"), SECTION[:, ::-1])}, coordinates).to_netcdf("a.nc")
    assert_read(geoplumb, {"file": "a.nc", "axes": ["x", "z"]}, SECTION)
    assert_read(geoplumb, {"file": "a.nc", "axes": ["x", "depth"]}, SECTION[:, ::-1])


def test_axes_reorder_any_array(geoplumb):
    np.save("a.npy", SECTION.T[::-1].astype("f2"))
    assert_read(geoplumb, {"file": "a.npy", "axes": ["elevation", "x"]}, SECTION)


def test_matlab_arrays_have_the_shape_that_matlab_shows(geoplumb):
    with h5py.File("a.mat", "w", userblock_size=512) as file:
        for name, array in {"vp": SECTION.T, "x": X[None], "z": Z[:, None]}.items():
            file.create_dataset(name, data=array.T).attrs["MATLAB_class"] = np.bytes_("double")
    assert_read(geoplumb, "a.mat", SECTION)
    assert_read(geoplumb, {"file": "a.mat", "axes": ["row", "column"]}, SECTION.T)
    scipy.io.savemat("old.mat", {"vp": SECTION})
    assert "-v7.3" in check(geoplumb, "old.mat", 2)


def test_an_old_gmt_grid_starts_in_the_north(geoplumb):
    pairs = {"x_range": [95, 135], "y_range": [-5, 25], "spacing": [10, 10], "dimension": [4, 3]}
    grid = xarray.Dataset({name: ("side", pair) for name, pair in pairs.items()})
    grid["z"] = ("xysize", SECTION.T[::-1].ravel(), {"node_offset": 1})
    grid.to_netcdf("a.grd", engine="scipy")
    assert_read(geoplumb, "a.grd", SECTION)
    assert "x from 100 to 130, y from 0 to 20" in check(geoplumb, "a.grd")


@pytest.mark.parametrize("way", ["link", "virtual", "external"])
def test_no_other_file_is_opened(geoplumb, way):
    with h5py.File("other.h5", "w") as file:
        file["vp"] = SECTION
    with h5py.File("a.h5", "w") as file:
        if way == "link":
            file["vp"] = h5py.ExternalLink("other.h5", "vp")
        elif way == "virtual":
            layout = h5py.VirtualLayout((4, 3), "f8")
            layout[:] = h5py.VirtualSource("other.h5", "vp", (4, 3))
            file.create_virtual_dataset("vp", layout)
        else:
            file.create_dataset("vp", (4, 3), "f8", external=[("other.h5", 0, 96)])
    assert "is kept in another file" in check(geoplumb, "a.h5", 2)


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_file_that_is_cut_short_is_refused(geoplumb, form):
    path = geoplumb.folder / write_netcdf(SECTION, {"x": X, "z": Z}, form)
    whole = path.read_bytes()
    for length in (30, len(whole) // 2, len(whole) - 8):
        path.write_bytes(whole[:length])
        assert "damaged or cut short" in check(geoplumb, "a.nc", 2)


def test_a_run_reads_netcdf_and_writes_it(geoplumb):
    pipeline = {
        "data": {"a": write_netcdf(SECTION.T, {"z": Z, "x": X})},
        "parameters": {"level": {"prior": gaussian(2000)}},
        "observations": {"o": observe("@level", "@a", 50)},
        "steps": [{"plugin": "nuts", "draws": 20, "warmup": 20, "chains": 1}],
    }
    geoplumb("run", geoplumb.write(pipeline), "--out", "run")
    assert_read(geoplumb, {"file": "run/posterior.nc", "variable": "observed_data/o"}, SECTION)


def gslib_rows(*grids):
    """x runs fastest, and z is up."""
    return "".join(f"{value}\n" for grid in grids for value in grid[..., ::-1].ravel("F"))


@pytest.mark.parametrize(
    ("header", "options", "expected"),
    [
        ("SGSIM\n1\nvp\n", {"shape": [4, 3]}, SECTION),
        ("SGSIM\n1\nvp\n", {"shape": [4, 2, 3]}, VOLUME),
        ("SGSIM\n 1 4 2 3\nvp\n", {}, VOLUME),
        ("model (4x2x3)\n1\nvp\n", {}, VOLUME),
        ("4 1 3\r\n1\r\nvp\r\n", {}, SECTION),
        ("SGSIM\n1 4 1 3\nvp\n", {"axes": ["x", "z"]}, SECTION),
        ("SGSIM\n1 4 3 1\nvp\n", {"axes": ["x", "elevation"]}, SECTION),
    ],
)
def test_a_gslib_grid_comes_out_with_z_down(geoplumb, header, options, expected):
    name = geoplumb.write(header + gslib_rows(expected), "a.out")
    assert_read(geoplumb, {"file": name, **options}, expected)


def test_a_gslib_header_gives_coordinates_and_realisations_come_first(geoplumb):
    header = "SGSIM\n1 4 1 3 100 0 -20 10 1 10 1\nvp\n"
    assert use_on_grid(geoplumb, geoplumb.write(header + gslib_rows(SECTION), "a.out")) == ""
    assert "lies on another grid" in use_on_grid(geoplumb, "a.out", 2, origin=[100, 1])
    geoplumb.write(header + gslib_rows(SECTION, 2 * SECTION), "a.out")
    assert_read(geoplumb, "a.out", [SECTION, 2 * SECTION])
    entry = {"file": "a.out", "shape": [5, 3]}
    assert "has 15 nodes, but the file has 24 rows" in check(geoplumb, entry, 2)


def test_gslib_rows_are_in_fortran_free_format(geoplumb):
    text = "Wells\n2\nXlocation   metres\nPrimary\n1.5D+01, 2\n3\n -1.0e21\n\n4 -999\n"
    assert_read(geoplumb, geoplumb.write(text, "a.eas"), [15.0, 3, 4], ".Xlocation")
    assert_read(geoplumb, "a.eas", [2, np.nan, -999], ".Primary")
    assert "a.eas:9: Primary is -999" in check(geoplumb, "a.eas")


def test_the_arrenaes_file_equals_its_csv(geoplumb, data):
    picks = np.genfromtxt(data / "arrenaes/picks.csv", delimiter=",", names=True)
    entry = {"file": str(data / "arrenaes/AM13_data.eas"), "columns": picks.dtype.names}
    derived = {name: f"@a.{name}" for name in picks.dtype.names}
    found = geoplumb.evaluate({"data": {"a": entry}, "derived": derived})["derived"]
    assert found == {name: picks[name].tolist() for name in derived}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T\nx\n", "2: expected the number of columns"),
        ("T\n9999\nx\ny\n", "4: line 2 announces 9999 columns, but the file ends after 2"),
        ("T\n3\nx\ny\n1 2\n", "5: line 2 announces 3 columns, but only 2 are named"),
        ("T\n2\nx\ny\n1 2\n3\n5 6\n", "6: this row has 1 cells"),
        ("T\n2\nx\ny\n1 2 3\n", "5: this row has 3 cells"),
        ("T\n2\nx\ny\n1 ***\n", '5: y is "***"'),
    ],
)
def test_a_fault_in_a_gslib_file_is_named_with_its_line(geoplumb, text, message):
    assert "a.gslib:" + message in check(geoplumb, geoplumb.write(text, "a.gslib"), 2)
