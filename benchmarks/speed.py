"""Speed and memory of whole processes, on simulated input. Run it on an idle machine.

    python benchmarks/speed.py [help] [video] [tof] [radar] [long] [--keep DIR]

Each time is the best of three runs.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

VITALFUSE = [str(Path(sys.executable).with_name("vitalfuse"))]
DECODE = "import av, sys\nfor frame in av.open(sys.argv[1]).decode(): pass"
# To the uncompressed tracks that an Azure Kinect writes.
UNPACK = """
import av, sys
with av.open(sys.argv[1]) as source, av.open(sys.argv[2], "w", options={"allow_raw_vfw": "1"}) as copy:
    tracks = [copy.add_stream("rawvideo", 30, width=640, height=480) for _ in source.streams]
    for track, original in zip(tracks, source.streams):
        track.pix_fmt, track.metadata["title"] = "gray16be", original.metadata["title"]
    for packet in source.demux():
        for frame in packet.decode():
            copy.mux(tracks[packet.stream.index].encode(frame))
"""
# Input is made in a child process: a child's peak memory counts what its parent had when it started.
MAKE = """
import sys
from pathlib import Path
import numpy as np
from vitalfuse.simulation import *
path, what, seconds = Path(sys.argv[1]), sys.argv[2], int(sys.argv[3])
scene = Scene(duration_s=60)
if what in ("rgb", "tof"):
    write_video(path, scene, Camera(what, 640, 480, 30))
else:
    noise = np.random.default_rng(0).normal(0, 0.05, (1800, 3))
    pulse = Body(scene).pulse(np.arange(1800) / 30)[:, None]
    minute = {"iq": radar(scene)[1], "ecg": ecg(scene)[1], "trace": 150 - pulse * [0.3, 1, 0.5] + noise}[what]
    np.savetxt(path, minute, "%.17g" if what == "iq" else "%.3f", ",")
    text = path.read_bytes()
    with path.open("wb") as file:
        file.writelines([text] * (seconds // 60))
"""
TABLES = {
    "iq": "kind: iq, rate_hz: 2000",
    "ecg": "kind: ecg, rate_hz: 250",
    "trace": "kind: rgb, rate_hz: 30",
}


def measure(command, repeats=3):
    """The best wall time in seconds, and the peak memory in MiB."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        times.append(time.perf_counter() - start)
        if status:
            sys.exit(f"{command} failed")
    return min(times), usage.ru_maxrss / 1024


def made(path, what, seconds=60):
    if not path.exists():
        subprocess.run([sys.executable, "-c", MAKE, path, what, str(seconds)], check=True)
    return path


def run(source, repeats=3):
    return measure([*VITALFUSE, "run", source, "--out", source.parent / "run", "--overwrite"], repeats)


def rig(folder, seconds, *kinds):
    paths = {kind: made(folder / f"{kind}-{seconds}.csv", kind, seconds) for kind in kinds}
    lines = [f"  {kind}: {{type: csv, path: {path.name}, {TABLES[kind]}}}\n" for kind, path in paths.items()]
    (folder / "rig.yaml").write_text("sensors:\n" + "".join(lines))
    return folder / "rig.yaml"


def help_text(_):
    return f"{measure([*VITALFUSE, '--help'])[0]:.2f} s"


def video(folder):
    path = made(folder / "face.mp4", "rgb")
    (decode_s, _), (run_s, memory) = measure([sys.executable, "-c", DECODE, path]), run(path)
    megabits = path.stat().st_size * 8e-6 / 60
    decoding = f"{run_s / decode_s:.1f} times decoding ({decode_s:.2f} s at {megabits:.1f} Mbit/s)"
    return f"{run_s:.2f} s, {decoding}, {memory:.0f} MiB"


def tof(folder):
    compressed, raw = made(folder / "tof.mkv", "tof"), folder / "tof-raw.mkv"
    if not raw.exists():
        subprocess.run([sys.executable, "-c", UNPACK, compressed, raw], check=True)
    lines = []
    for name, path in (("uncompressed", raw), ("FFV1", compressed)):
        (decode_s, _), (run_s, memory) = measure([sys.executable, "-c", DECODE, path], 1), run(path)
        lines.append(
            f"{name} {60 / run_s:.1f} times real time (decoding {60 / decode_s:.1f}), {memory:.0f} MiB"
        )
    return "; ".join(lines)


def radar(folder):
    (short_s, short_memory), (run_s, memory) = (run(rig(folder, seconds, "iq")) for seconds in (360, 3600))
    hour = f"an hour: {run_s:.1f} s, {3600 / run_s:.0f} times real time, {memory:.0f} MiB"
    return f"{hour}; a tenth: {short_s:.1f} s, {short_memory:.0f} MiB"


def long(folder):
    memory = {hours: run(rig(folder, 3600 * hours, *TABLES), repeats=1)[1] for hours in (1, 8)}
    return ", ".join(f"{hours} h: {peak:.0f} MiB" for hours, peak in memory.items())


BENCHMARKS = {"help": help_text, "video": video, "tof": tof, "radar": radar, "long": long}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument(
        "--keep", type=Path, metavar="DIR", help="keep the input (7 GB) here for the next time"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for name in options.names or BENCHMARKS:
            print(f"{name}: {BENCHMARKS[name](folder)}", flush=True)
