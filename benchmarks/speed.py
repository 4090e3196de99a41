"""Speed and memory of whole processes, on simulated input. Run it on an idle machine.

    python benchmarks/speed.py [help] [video] [tof] [radar] [long] [--keep DIR]

Times are the best of three runs, but for the longest.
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
with open(sys.argv[2], "r+b") as file:  # FFmpeg leaves the format's code empty
    header, bits = file.read(700), bytes([1, 0, 16, 0])
    file.seek(0)
    file.write(header.replace(bits + bytes(4), bits + b"b16g"))
"""
REPEAT = """
import av, sys
with av.open(sys.argv[1]) as source, av.open(sys.argv[2], "w") as copy:
    track = copy.add_stream_from_template(source.streams[0])
    for minute in range(10):
        source.seek(0)
        for packet in filter(lambda each: each.size, source.demux()):
            shift = round(60 * minute / packet.time_base)
            packet.pts, packet.dts, packet.stream = packet.pts + shift, packet.dts + shift, track
            copy.mux(packet)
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


def once(command):
    """The wall time in seconds, and the peak memory in MiB."""
    start = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def best(*commands):
    """Each command's quickest run. They take turns, so that a slow spell of the machine hits all alike."""
    rounds = [[once(command) for command in commands] for _ in range(3)]
    return [min(runs) for runs in zip(*rounds, strict=True)]


def made(path, what, seconds=60):
    if not path.exists():
        subprocess.run([sys.executable, "-c", MAKE, path, what, str(seconds)], check=True)
    return path


def run(source):
    return [*VITALFUSE, "run", source, "--out", source.parent / "run", "--overwrite"]


def decode(path):
    return [sys.executable, "-c", DECODE, path]


def rig(folder, seconds, *kinds):
    paths = {kind: made(folder / f"{kind}-{seconds}.csv", kind, seconds) for kind in kinds}
    lines = [f"  {kind}: {{type: csv, path: {path.name}, {TABLES[kind]}}}\n" for kind, path in paths.items()]
    path = folder / f"rig-{seconds}.yaml"
    path.write_text("sensors:\n" + "".join(lines))
    return path


def copied(source, name, script):
    if not source.with_name(name).exists():
        subprocess.run([sys.executable, "-c", script, source, source.with_name(name)], check=True)
    return source.with_name(name)


def help_text(_):
    yield f"{best([*VITALFUSE, '--help'])[0][0]:.2f} s"


def video(folder):
    path = made(folder / "face.mp4", "rgb")
    (decode_s, _), (run_s, memory) = best(decode(path), run(path))
    megabits = path.stat().st_size * 8e-6 / 60
    decoding = f"{run_s / decode_s:.1f} times decoding ({decode_s:.2f} s at {megabits:.1f} Mbit/s)"
    yield f"{run_s:.2f} s, {decoding}, {memory:.0f} MiB"
    run_s, memory = once(run(copied(path, "face-600.mp4", REPEAT)))
    yield f"ten times the length: {run_s:.1f} s, {memory:.0f} MiB"


def tof(folder):
    compressed = made(folder / "tof.mkv", "tof")
    for name, path in (("uncompressed", copied(compressed, "tof-raw.mkv", UNPACK)), ("FFV1", compressed)):
        (decode_s, _), (run_s, memory) = best(decode(path), run(path))
        yield f"{name}: {60 / run_s:.1f} times real time ({60 / decode_s:.1f} decoding), {memory:.0f} MiB"


def radar(folder):
    lengths_s = (360, 3600)
    runs = best(*(run(rig(folder, seconds, "iq")) for seconds in lengths_s))
    for seconds, (run_s, memory) in zip(lengths_s, runs, strict=True):
        yield f"{seconds} s in {run_s:.1f} s, {seconds / run_s:.0f} times real time, {memory:.0f} MiB"


def long(folder):
    for hours in (1, 8):
        yield f"{hours} h: {once(run(rig(folder, 3600 * hours, *TABLES)))[1]:.0f} MiB"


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
            for line in BENCHMARKS[name](folder):
                print(f"{name}: {line}", flush=True)
