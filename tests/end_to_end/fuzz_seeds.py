"""For each of the fuzzer's targets, its --target and a function that gives valid inputs."""

import io
import json

import h5py
import netCDF4
import numpy as np
import scipy.io
import scipy.sparse
import segyio

from conftest import ROOT


def entry(file, **options):
    return json.dumps({"file": file, **options})


def texts(*contents):
    return lambda folder: [text.encode() for text in contents]


def written(*writers):
    """Each writer takes a stream."""

    def seeds(folder):
        streams = [io.BytesIO() for _ in writers]
        for writer, stream in zip(writers, streams, strict=True):
            writer(stream)
        return [stream.getvalue() for stream in streams]

    return seeds


def seismic(headers):
    def seeds(folder):
        contents = []
        for form in (1, 3, 5):
            samples = np.arange(12, dtype="int16" if form == 3 else "float32").reshape(3, 4)
            segyio.tools.from_array2D(folder / "seed.sgy", samples, format=form)
            contents.append((folder / "seed.sgy").read_bytes()[0 if headers else 3600 :])
        return contents

    return seeds


def netcdf(*forms):
    def seeds(folder):
        contents = []
        for form in forms:
            with netCDF4.Dataset(folder / "seed.nc", "w", format=form) as file:
                for name, length in {"depth": None, "x": 3}.items():
                    file.createDimension(name, length)
                    file.createVariable(name, "f4", name).units = "km"
                    file[name][:] = [3, 2, 1]
                file.createVariable("vp", "i2", ("depth", "x"), fill_value=-1).scale_factor = 0.5
                file["vp"][:] = np.eye(3)
            contents.append((folder / "seed.nc").read_bytes())
        return contents

    return seeds


def gmt_grid(folder):
    pairs = {"x_range": [0, 3], "y_range": [0, 2], "spacing": [1, 1], "dimension": [3, 2]}
    with netCDF4.Dataset(folder / "seed.grd", "w", format="NETCDF3_CLASSIC") as file:
        file.createDimension("side", 2)
        file.createDimension("xysize", 6)
        for name, pair in pairs.items():
            file.createVariable(name, "i2", "side")[:] = pair
        file.createVariable("z", "f4", "xysize").node_offset = 1
        file["z"][:] = range(6)
    return [(folder / "seed.grd").read_bytes()]


# The latest layout has checksums, so the changes that get through are in what our code reads.
def hdf5_grid(stream):
    with h5py.File(stream, "w", libver=("v110", "v110")) as file:
        file["x"], file["elevation"] = np.arange(40.0), np.arange(30.0)
        values = np.arange(1200, dtype="i2").reshape(30, 40) % 7
        file.create_dataset("vp", data=values, compression="lzf", chunks=values.shape)


def hdf5_table(stream):
    with h5py.File(stream, "w", libver=("v110", "v110")) as file:
        file["picks"] = np.array([(b"AB", 2.5)] * 99, [("sta", "S2"), ("tt (ms)", "f4")])


WORKBOOK = [
    '<worksheet><sheetData><row r="2"><c r="B2" t="s"><v>0</v></c><c t="inlineStr"><is><r><t>tt'
    '</t></r></is></c></row><row><c r="B3" s="1"><v>45000.5</v></c><c><f>1/4</f><v>0.25</v></c>'
    "</row></sheetData></worksheet>",
    "<sst><si><t>day</t></si></sst>",
    '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[$-409]d/m/yy h:mm"/></numFmts>'
    '<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs></styleSheet>',
    '<workbook><workbookPr date1904="1"/><sheets><sheet name="A" r:id="1"/></sheets></workbook>',
    '<Relationships><R Id="1" Target="worksheets/sheet1.xml"/><R Type="/styles" Id="2" '
    'Target="styles.xml"/><R Type="/sharedStrings" Target="sharedStrings.xml"/></Relationships>',
]
MATRIX = scipy.sparse.csr_matrix([[1.0, 0, 2], [0, 3, 0]])
ROWS = np.array([(1, 2.5, "ab")], [("a", "<i2"), ("b", ">f4"), ("c", "U2")])
TABLES = texts(
    'event,x,"time (ms)"\n"a ""b""",1.5,2e3\n# note\nc,,NA\n',
    "Title\r\n\r\nsx;Elevation [km];tt\r\n1,5;2;3\r\n4;5,25;6\r\n",
    "1 2.5D-03 3\n4 5 6\n",
    "\ufeff# x\ty\n1\t2\n",
)
WELL_LOG = """~Version
VERS. 2.0 :
WRAP. {} :
~Well
NULL. -999.25 :
~Curve
DEPT.M :
DT .US/F : sonic
~ASCII
100.0{}90.5
100.5{}-999.25
"""
NONLINLOC = """PUBLIC_ID smi:a/1
AAA ? HHZ i P U 20231231 2359 58.625 GAU 5e-2 -1 -1 -1 1 > 6.1
AAA ? ? ? Sg ? 20240101 0000 3.5 GAU 0.1 -1 -1 -1

BBB ? ? ? Pn ? 20240229 0607 61.2 GAU ? -1 -1 -1 0
"""
HYPODD = "# 85 1 24 2 19 58.71 37.8 -122.2 9.8 1.4 0.1 0.5 0.02 7\nAAA 2.85 -1 P\nBBB 4.1 0.2 S\n"
QUAKEML = """<q:quakeml><eventParameters><event publicID="smi:a?eventid=1&amp;b">
<preferredOriginID>o</preferredOriginID><origin publicID="o">
<time><value>2024-02-29T06:07:08Z</value></time>
<arrival><pickID>p</pickID><phase>P</phase><timeWeight>0.5</timeWeight></arrival></origin>
<pick publicID="p"><time><value>2024-02-29T06:07:14.375Z</value><uncertainty>0.1</uncertainty>
<confidenceLevel>95</confidenceLevel></time><waveformID networkCode="XX" stationCode="AAA"/></pick>
</event></eventParameters></q:quakeml>
"""
STATION_LISTS = texts(
    "GTSRCE A LATLON 61.2 -149.8 0 0.1\nLOCSRCE B LATLONDS 61 5 3.5 N 149 4 2 W 0 0\n",
    "GTSRCE A XYZ 1 2 0.5 0\n",
    "AAA 37.17 -121.84 12\nBBB 37:30:10 -118.9 -999\n",
    "#Network|Station|Latitude|Longitude|Elevation|StartTime\nXX|A|1.5|2|3|2020-01-01T00:00:00\n",
    '<FDSNStationXML><Network code="XX"><Station code="A"><Latitude>1</Latitude><Longitude>2'
    "</Longitude><Channel><Depth>50</Depth></Channel></Station></Network></FDSNStationXML>",
)
PICK_TABLES = texts(
    "event,station,phase,lat,lon,time\n1,A,P,61.2,149:53W,2024-02-29T23:59:58.25+01:00\n"
    "1,B,S,61 30 N,-150,20240229T225959Z\n",
    "event,station,x,z,date,time\n1,A,0,0,29.02.2024,11:59:58 PM\n1,B,5,0,01.03.2024,00:00:01\n",
    "event,x,y,year,month,day,hour,minute,second\na,1,2,2024,2,29,6,7,8.25\n",
)

TARGETS = {
    "pipeline": (
        "pipeline",
        lambda folder: [f.read_bytes() for f in ROOT.glob("examples/[el]*/pipeline.json")],
    ),
    "manifest": (
        "manifest",
        lambda folder: [f.read_bytes() for f in ROOT.glob("plugins/*/[ms]*/plugin.json")],
    ),
    "override": ("override", texts("steps.0.draws=50", 'data.picks={"file": "a"}', "seed=null")),
    "formula": (
        "formula",
        texts(
            "where(@t.a > 1 and not @m[0, :] == 2, -exp(@m[1]) ^ 2, clip(pi, 0, 1e-3))",
            "sum(cumsum(@m, 1)[@rows, ::-1], 0) / mean(diff(linspace(0, 1, 4)))",
            "concatenate([stack([@m, ricker(@m, 2)], -1)[0], max(@m, [1, 2, 3])[:, 1:]], 1)['x']",
        ),
    ),
    "csv": (entry("a.csv"), lambda folder: [*TABLES(folder), "x,y\n1,2\n".encode("utf-16")]),
    "xlsx": ("workbook", texts("\f".join(WORKBOOK))),
    "gslib": (
        entry("a.gslib"),
        texts(
            "Wells\n2\nx metres\nv\n1.5D+01, 2\n3\n -1.0e21\n4 -999\n",
            "SGSIM\n1 2 1 2 100 0 -20 10 1 10 1\nvp\n1\n2\n3\n4\n",
            "model (2x1x1)\n1\nvp\n1\n2\n",
        ),
    ),
    "netcdf": (
        entry("a.nc"),
        netcdf("NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"),
    ),
    "gmt": (entry("a.grd"), gmt_grid),
    "hdf5": (entry("a.h5"), written(hdf5_grid, hdf5_table)),
    "lzf": ("lzf", lambda folder: [b"\x02abc\x20\x02\x00d", b"\x00a\xe0\x10\x00"]),
    "sgt": (
        entry("a.sgt"),
        texts(
            "3 # sensors\n#x y\n0 10\n2 11\n5 9.5\n"
            "2\n#s g t/ms err valid\n1 2 4 0.5 1\n3 1 11 0.5 0\n0\n"
        ),
    ),
    "las": (
        entry("a.las"),
        texts(WELL_LOG.format("NO", " ", " "), WELL_LOG.format("YES", "\n", "\n")),
    ),
    "mtx": (
        entry("a.mtx"),
        written(
            lambda to: scipy.io.mmwrite(to, MATRIX), lambda to: scipy.io.mmwrite(to, np.eye(2))
        ),
    ),
    "npy": (
        entry("a.npy"),
        written(lambda to: np.save(to, MATRIX.toarray().T), lambda to: np.save(to, ROWS)),
    ),
    "npz": (
        entry("a.npz"),
        written(lambda to: np.savez(to, a=np.eye(2)), lambda to: scipy.sparse.save_npz(to, MATRIX)),
    ),
    "raw": (entry("a.bin", type="float32", shape=[2, 3], header_bytes=4), texts("0123" * 7)),
    "segy": (entry("a.sgy"), seismic(headers=True)),
    "su": (entry("a.su"), seismic(headers=False)),
    "nonlinloc": (entry("a.obs"), texts(NONLINLOC, "LAYER 0 5.3 0.01 3.0 0 2.7 0\n")),
    "hypodd": (entry("a.pha"), texts(HYPODD)),
    "quakeml": (entry("a.xml"), texts(QUAKEML)),
    "stations": (entry("a.txt", holds="stations"), STATION_LISTS),
    "picks": (entry("a.csv", max_distance=1e6), PICK_TABLES),
}
