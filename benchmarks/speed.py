"""Speed and memory of whole processes, on an idle machine. Most times are the best of five runs.

    python benchmarks/speed.py [NAME...] [--face CLIP] [--peer PYTHON] [--keep DIR]

The input is simulated, except for the light video, which is made of a real clip.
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
LIGHT = """
import av, sys, numpy as np
with av.open(sys.argv[1]) as source:
    faces = [frame.to_ndarray(width=286, height=320, format="rgb24") for frame in source.decode(video=0)]
with av.open(sys.argv[2], "w") as copy:
    track = copy.add_stream("libx264", 30, {"crf": "16", "preset": "veryfast"}, width=640, height=480)
    track.thread_type = "FRAME"  # as the ffmpeg command does; PyAV would cut each frame into slices
    picture = np.full((480, 640, 3), 128, np.uint8)
    for count in range(1800):
        picture[80:400, 177:463] = faces[count % len(faces)]
        copy.mux(track.encode(av.VideoFrame.from_ndarray(picture, "rgb24")))
    copy.mux(track.encode())
"""
PEER = """
import sys, vitallens
vitallens.VitalLens(method="pos", export_to_json=False)(sys.argv[1])
"""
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
    trace = 150 - pulse * [0.3, 1, 0.5] + noise
    minute = {"iq": radar(scene)[1], "ecg": ecg(scene)[1], "trace": trace, "ppg": trace[:, 1]}[what]
    np.savetxt(path, minute[: len(minute) * min(seconds, 60) // 60], "%.17g" if what == "iq" else "%.3f", ",")
    text = path.read_bytes()
    with path.open("wb") as file:
        file.writelines([text] * max(1, seconds // 60))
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
    rounds = [[once(command) for command in commands] for _ in range(5)]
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


def copied(source, copy, script):
    if not copy.exists():
        subprocess.run([sys.executable, "-c", script, source, copy], check=True)
    return copy


def help_text(_):
    yield f"{best([*VITALFUSE, '--help'])[0][0]:.2f} s"


def table(folder):
    path = made(folder / "ppg.csv", "ppg", 30)
    yield f"30 s of PPG: {best([*run(path), '--kind', 'ppg', '--rate-hz', '30'])[0][0]:.2f} s"


def against_decoding(path):
    # The peer may call its maker's service, so it gets no network.
    peers = [["unshare", "-n", options.peer, "-c", PEER, path]] if options.peer else []
    (decode_s, _), (run_s, memory), *others = best(decode(path), run(path), *peers)
    megabits = path.stat().st_size * 8e-6 / 60
    decoding = f"{run_s / decode_s:.1f} times decoding ({decode_s:.2f} s at {megabits:.1f} Mbit/s)"
    yield f"{run_s:.2f} s, {decoding}, {memory:.0f} MiB"
    for peer_s, memory in others:
        yield f"vitallens POS: {peer_s:.2f} s, {peer_s / run_s:.1f} times ours, {memory:.0f} MiB"


def light(folder):
    if not options.face:
        return ["needs --face"]
    return against_decoding(copied(options.face, folder / "light.mp4", LIGHT))


def video(folder):
    path = made(folder / "face.mp4", "rgb")
    yield from against_decoding(path)
    run_s, memory = once(run(copied(path, folder / "face-600.mp4", REPEAT)))
    yield f"ten times the length: {run_s:.1f} s, {memory:.0f} MiB"


def tof(folder):
    compressed = made(folder / "tof.mkv", "tof")
    for name, path in (
        ("uncompressed", copied(compressed, folder / "tof-raw.mkv", UNPACK)),
        ("FFV1", compressed),
    ):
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


BENCHMARKS = {"help": help_text} | {each.__name__: each for each in (table, light, video, tof, radar, long)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument(
        "--keep", type=Path, metavar="DIR", help="keep the input (7 GB) here for the next time"
    )
    parser.add_argument("--face", type=Path, metavar="CLIP", help="a video of a face, for `light`")
    parser.add_argument("--peer", metavar="PYTHON", help="an interpreter that has vitallens, to compare with")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        os.environ["VITALFUSE_MODELS"] = os.environ["XDG_DATA_HOME"] = scratch  # without the neural model
        for name in options.names or BENCHMARKS:
            for line in BENCHMARKS[name](folder):
                print(f"{name}: {line}", flush=True)
