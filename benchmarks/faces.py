"""The default against the plain methods on real faces, as given and saved again with other codecs.

    python benchmarks/faces.py RECORDINGS

Where the FacePhys model is installed, `neural_rppg` and its fusion with the default are scored too.
"""

import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import av
from recordings import arguments, cases, cells, print_head, print_row, scores, truth

import vitalfuse
from vitalfuse.core import model_store
from vitalfuse.pipeline.engine import Fuser
from vitalfuse.rig.load import load_rig

PLAIN = ("green", "chrom", "pos")
# The file's suffix, the codec, its options, and the scale of the picture.
CODINGS = {
    "VP9": (".webm", "libvpx-vp9", {"crf": "24", "b": "0", "deadline": "realtime", "cpu-used": "8"}, 1),
    "HEVC": (".mp4", "libx265", {"crf": "20", "preset": "veryfast", "x265-params": "log-level=none"}, 1),
    "MPEG-4": (".avi", "mpeg4", {"qmin": "3", "qmax": "3", "g": "12"}, 1),
    "Motion JPEG": (".avi", "mjpeg", {"qmin": "4", "qmax": "4", "color_range": "pc"}, 1),
    "H.264 at half the size": (".mp4", "libx264", {"crf": "18", "preset": "veryfast"}, 0.5),
}


def recode(source, folder, suffix, codec, options, scale):
    with av.open(source) as original, av.open(path := Path(folder, "face" + suffix), "w") as copy:
        given = original.streams.video[0]
        width, height = (int(side * scale) // 2 * 2 for side in (given.width, given.height))
        track = copy.add_stream(codec, given.average_rate, options, width=width, height=height)
        for frame in original.decode(given):
            frame.pict_type = av.video.frame.PictureType.NONE  # or the old key frames are kept
            copy.mux(track.encode(frame))
        copy.mux(track.encode())
    return path


def outcomes(case, coding):
    """By method. Each goes through the fusion, as it would on its own."""
    estimators = {name: {"type": "rgb_rppg", "method": name} for name in ("default", *PLAIN)}
    groups = {name: [name] for name in estimators}
    if model_store.find("facephys"):
        estimators["neural"] = {"type": "neural_rppg"}
        groups |= {"neural": ["neural"], "default and neural": ["default", "neural"]}
    with tempfile.TemporaryDirectory() as scratch:
        (sensor,) = load_rig(case / "rig.yaml").sensors.values()
        path = recode(sensor.options.path, scratch, *CODINGS[coding]) if coding else sensor.options.path
        entries = {name: entry | {"sensor": "face"} for name, entry in estimators.items()}
        rig = load_rig({"sensors": {"face": {"type": "video", "path": str(path)}}, "estimators": entries})
        fusers = {name: Fuser(rig, sources) for name, sources in groups.items()}
        found, true = defaultdict(list), truth(case)
        for vitals in vitalfuse.stream(rig):
            for name, fuser in fusers.items():
                reading = fuser.step(vitals.time_s, vitals.findings)["heart_rate"]
                if rate := true.get((vitals.time_s, "heart_rate")):
                    found[name].append(("heart_rate", reading, rate))
    return found


if __name__ == "__main__":
    given = cases(arguments(__doc__).parse_args().recordings, "webcam")
    best = [case for case in given if case.name.endswith("crf12")]
    plans = {"As given": [(case, None) for case in given]}
    plans |= {coding: [(case, coding) for case in best] for coding in CODINGS}
    with ProcessPoolExecutor() as pool:
        jobs = {label: [pool.submit(outcomes, *each) for each in plan] for label, plan in plans.items()}
        methods = list(jobs["As given"][0].result())
        print("Each cell: right / `ok` / `ok` but wrong, in %\n")
        print_head(["Video"], ["Seconds", *methods])
        for label, futures in jobs.items():
            rows = [[row for future in futures for row in future.result()[name]] for name in methods]
            figures = (" / ".join(cells(scores(each), "right", "ok", "wrong_ok")) for each in rows)
            print_row(label, len(rows[0]), *figures)
