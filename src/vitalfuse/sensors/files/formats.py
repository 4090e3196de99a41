"""Which sensor reads a file and, for a format that none reads, its name and the way on."""

import gzip
import json
import re
import zlib
from contextlib import suppress
from pathlib import Path

from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.table.text import CONTROL, GZIP

START_BYTES = 1000
INFINEON = ("radar.npy", "RadarIfx*/radar.npy")  # in the folder of a recording

# A file's first bytes count before its name does.
SENSOR_FOR_START = {
    rb"\x93NUMPY|MATLAB [57]": "array",
    rb"XDF:": "xdf",
    rb"(0 {7}|\xffBIOSEMI).{160}\d\d.\d\d.{3}\d\d.\d\d.\d\d": "edf",
    rb"#ROSBAG": "realsense",
    rb"YUV4MPEG": "video",
}
VIDEO_SUFFIXES = ".mp4 .m4v .mov .avi .mkv .webm .mpg .mpeg .ts .mts .wmv .flv .3gp .gif .h264 .hevc .mjpeg"
PICTURES = ".png .jpg .jpeg .bmp .tif .tiff .pgm .ppm .pnm .heic"
SUFFIXES = {
    "csv": ".csv .tsv .txt .xmp",
    "array": ".npy .npz .mat",
    "xdf": ".xdf .xdfz",
    "edf": ".edf .bdf",
    "wfdb": ".hea",
    "realsense": ".bag .db3",
    "video": VIDEO_SUFFIXES,
}

UNKNOWN = (
    "is binary data in a format that vitalfuse does not know. "
    "Export it as CSV, EDF, WFDB, XDF, .npy or .mat, or as a video that FFmpeg reads"
)
AS_CSV, UNPACK = "Save the table as CSV", "Unpack it, and name the file that holds the signal"
AS_ARRAY = "Save the signal as CSV, or with numpy.savez"
# The suffixes, the first bytes, the name, and the way on.
UNREAD = (
    (
        ".xlsx .xlsm .xls .ods .numbers",
        rb"\xd0\xcf\x11\xe0|PK.*(Content_Types|xl/)",
        "a spreadsheet, such as an Excel workbook",
        AS_CSV,
    ),
    (
        ".zip .7z .rar .tar .tgz .bz2 .xz .zst",
        rb"PK\x03\x04|7z\xbc|Rar!|BZh\d|\xfd7zXZ|.{257}ustar",
        "an archive",
        UNPACK,
    ),
    (
        ".pkl .pickle .pt .pth .joblib",
        rb"\x80[\x02-\x05]",
        "a Python pickle, which can run code as it loads",
        AS_ARRAY,
    ),
    (".h5 .hdf5 .nwb .snirf", rb"\x89HDF", "an HDF5 file", AS_ARRAY),
    (".parquet .feather .arrow", rb"PAR1|ARROW1", "a Parquet or Arrow table", AS_CSV),
    (".avro", rb"Obj\x01", "an Avro file, as from Empatica's EmbracePlus", AS_ARRAY),
    (".sqlite .db", rb"SQLite format", "an SQLite database", AS_CSV),
    (".cfg", None, "a file of settings", "Name the capture itself, such as a radar's .bin"),
    (".acq", None, "a Biopac AcqKnowledge file", "Save it there as text, EDF or .mat"),
    (".adicht .adidat", None, "a LabChart file", "Export it there as text or .mat"),
    (".gambl .cmbl .qmbl", None, "a Vernier file", "Export it there as CSV"),
    (".fit", rb".{8}\.FIT", "a FIT activity file", "Export its heart rate or beat intervals as CSV"),
    (".tcx .gpx .hrm", None, "a training file", "Export its heart rate or beat intervals as CSV"),
    (".vhdr .vmrk .eeg .fif .set .fdt .cnt .gdf", None, "an EEG program's recording", "Export it as EDF"),
    (".dcm", rb".{128}DICM", "a DICOM file", "Export the waveform as CSV or EDF"),
    (".tdms", rb"TDSm", "a LabVIEW TDMS file", AS_CSV),
    (".wav .mp3 .flac .m4a", rb"RIFF.{4}WAVE", "a sound file", AS_ARRAY),
    (".pdf", rb"%PDF-", "a PDF document", "Export the samples themselves, as CSV"),
    (
        ".xml .html .htm",
        rb"\s*<(\?xml|!DOCTYPE|html)",
        "an XML or HTML document",
        "Export the samples as CSV",
    ),
    (".json .jsonl .ndjson", None, "JSON data", AS_CSV),
    (PICTURES, None, "one picture", "Name a video, or the folder of a series"),
    ("", rb"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself with `git lfs pull`"),
)


def sensor_for(path: Path) -> tuple[str, Path]:
    """The sensor's type, and the file to give it."""
    if path.is_dir():
        return _for_folder(path)
    if path.suffix.lower() == ".bin" or (path.name == "radar.npy" and path.with_name("config.json").exists()):
        return "fmcw", path
    start, packed = _start(path)
    suffix = (path.with_suffix("") if path.suffix.lower() == ".gz" else path).suffix.lower()
    if suffix in (".dat", ".atr", ".mat") and path.with_suffix(".hea").is_file():
        return "wfdb", path.with_suffix(".hea")
    if path.name.lower() == "pulseox.mat" or (
        suffix == ".json" and re.search(b'"/(FullPackage|Image)"', start)
    ):
        return "dataset", path
    by_start = (sensor for sign, sensor in SENSOR_FOR_START.items() if re.match(sign, start, re.DOTALL))
    sensor = next(by_start, None) or next(
        (s for s, known in SUFFIXES.items() if suffix in known.split()), None
    )
    if packed and sensor not in (None, "csv", "xdf"):
        raise InputError(f"{path} is compressed with gzip. Unpack it first")
    if sensor in (None, "csv"):
        _refuse_unread(path, start, "" if suffix == ".xls" else suffix)  # some programs call their text .xls
    text = not CONTROL.search(start.decode(json.detect_encoding(start), "replace").rstrip("\0"))
    return sensor or ("csv" if text or packed else "video"), path


def _for_folder(path: Path) -> tuple[str, Path]:
    if any(any(path.glob(name)) for name in INFINEON):
        return "fmcw", path
    files = sorted(each for each in path.iterdir() if each.is_file())
    if any(each.suffix.lower() in PICTURES.split() for each in files):
        return "images", path
    captures = [each for each in files if each.suffix.lower() == ".bin"]
    if len(captures) == 1:
        return "fmcw", captures[0]
    known = " ".join(SUFFIXES.values()).split()
    if names := [each.name for each in captures + [each for each in files if each.suffix.lower() in known]]:
        raise InputError(
            f"{path} is a folder with no pictures. Name a file in it, such as {', '.join(names[:5])}"
        )
    return "images", path


def is_data_json(path: Path) -> bool:
    """Whether a .json file is a list, or too long to be a mistyped rig, and speaks of no sensors."""
    if path.suffix.lower() != ".json" or not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(1000 * START_BYTES)
    no_rig = start.lstrip().startswith(b"[") or len(start) >= 10 * START_BYTES
    return no_rig and b"sensors" not in start.replace(b"\0", b"")


def _start(path: Path) -> tuple[bytes, bool]:
    """The first bytes, unpacked, and whether they had to be."""
    if not path.is_file():
        raise InputError(f"{path} is not a file")
    try:
        with path.open("rb") as file:
            start = file.read(START_BYTES)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if start.startswith(GZIP):
        with suppress(OSError, EOFError, zlib.error), gzip.open(path) as unpacked:
            return unpacked.read(START_BYTES), True
    return start, start.startswith(GZIP)


def _refuse_unread(path: Path, start: bytes, suffix: str) -> None:
    by_suffix = (entry for entry in UNREAD if suffix in entry[0].split())
    by_start = (entry for entry in UNREAD if entry[1] and re.match(entry[1], start, re.DOTALL))
    if entry := next(by_suffix, None) or next(by_start, None):
        raise InputError(f"{path} is {entry[2]}, and vitalfuse does not read that. {entry[3]}")
