"""The pictures in docs/methods/: each default's signal at each step, on simulated data.

python benchmarks/method_pictures.py [FOLDER]
"""

import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib import pyplot as plt
from PIL import Image

from vitalfuse.core.contracts import Window
from vitalfuse.core.data import COLUMNS, Frame, Samples
from vitalfuse.core.options import CameraOptions
from vitalfuse.dsp import qrs
from vitalfuse.dsp.noise_floor import noise_floor
from vitalfuse.dsp.series import bandpass, even_grid
from vitalfuse.dsp.sliding import moving_mean
from vitalfuse.dsp.spectrum import power_spectrum, tukey
from vitalfuse.estimators.pulse.candidates import even_out
from vitalfuse.estimators.pulse.grid import RATE_HZ, RECENT
from vitalfuse.estimators.radar.views import Viewer
from vitalfuse.estimators.rppg.derivatives import slopes_of
from vitalfuse.estimators.rppg.interference import without_light
from vitalfuse.rig import registry
from vitalfuse.simulation import Body, Camera, Radar, Scene, ecg, frames, radar
from vitalfuse.vision.tracer import Tracer

END_S = 32
SCENE = Scene(duration_s=END_S, seed=1, sway_mm=0.5, road_mm=0.1, shadows=0.04)  # calm, so each step shows
BODY = Body(SCENE)
FOLDER = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "docs" / "images"
VIEWS = {
    "rgb": ("least variance", "green", "POS", "CHROM"),
    "nir": ("all skin", "patch by patch"),
    "tof": ("depth², all skin", "depth², by patch", "face's size"),
}
plt.rcParams.update({"font.size": 9, "lines.linewidth": 1, "axes.titlelocation": "left", "axes.titlesize": 9})


class Picture:
    """A column of panels, one for each step."""

    def __init__(self, name, title, steps, span_s):
        self._name, self._span_s = name, span_s
        self._figure, axes = plt.subplots(steps, figsize=(8, 0.4 + 1.3 * steps), layout="constrained")
        self._figure.suptitle(f"{title} (simulated data)", fontweight="bold")
        self._axes = enumerate(axes, 1)

    def _panel(self, title, unit):
        step, axis = next(self._axes)
        axis.set(title=f"{step}. {title}", yticks=[])
        axis.xaxis.set_major_formatter(f"{{x:g}} {unit}")
        axis.spines[["left", "top", "right"]].set_visible(False)
        return axis

    def waves(self, title, time_s, waves, beats=(), span_s=None):
        """Each wave on a scale of its own, one under the other."""
        axis, start_s = self._panel(title, "s"), END_S - (span_s or self._span_s)
        shown = time_s >= start_s
        for row, wave in enumerate(waves.values()):
            scaled = (wave[shown] - np.nanmin(wave[shown])) / (
                np.nanmax(wave[shown]) - np.nanmin(wave[shown])
            )
            axis.plot(time_s[shown], 0.9 * scaled - 0.45 - row)
        axis.set_yticks(-np.arange(len(waves)), waves)
        axis.tick_params(left=False)
        for beat in beats:
            axis.axvline(beat.time_s, color="C3", linewidth=0.7)
        axis.set_xlim(start_s, END_S)

    def shown(self, title, wave, beats=(), span_s=None):
        """The wave that an estimator hands to the dashboard."""
        time_s = wave.end_s - np.arange(len(wave.values))[::-1] / wave.rate_hz
        self.waves(title, time_s, {"": wave.values}, beats, span_s)

    def spectrum(self, title, unit, rates, power, estimate, floor=None):
        axis = self._panel(title, unit)
        axis.plot(rates, power)
        if floor is not None:
            axis.plot(rates, floor, color="grey", label="noise floor")
            axis.set(yscale="log", yticks=[], ylim=(floor.min() / 10, None))
            axis.minorticks_off()
        best = estimate.candidates[0].value
        axis.axvline(best, color="C3", label=f"best candidate: {best:.1f}")
        truth = float(getattr(BODY, estimate.vital)(END_S))
        axis.axvline(truth, color="black", linestyle=":", label=f"truth: {truth:.1f}")
        axis.legend(loc="upper right", ncols=3, frameon=False)
        axis.set_xlim(rates[0], rates[-1])

    def save(self):
        self._figure.canvas.draw()
        picture = Image.fromarray(np.asarray(self._figure.canvas.buffer_rgba())).convert("RGB")
        picture.quantize(64, Image.Quantize.FASTOCTREE).save(
            FOLDER / f"method-{self._name}.png", optimize=True
        )


def filmed(camera, kinds):
    """The traces of a camera, by kind."""
    tracer, rows = Tracer(CameraOptions(), kinds, ()), defaultdict(list)
    for shot in frames(SCENE, camera):
        for row in tracer.process(Frame(shot.time_s, shot.color, shot.infrared, shot.depth_mm)):
            rows[row.kind].append(row)
    return [
        replace(
            rows[kind][0],
            time_s=np.concatenate([row.time_s for row in rows[kind]]),
            values=np.vstack([row.values for row in rows[kind]]),
        )
        for kind in kinds
    ]


def measured(name, samples):
    """The estimator, its last findings, and all of its beats."""
    cls, beats = registry.load("estimators", name), []
    estimator = cls(cls.Options(sensor="simulated"), samples.kind)
    for second in range(1, END_S + 1):
        findings = estimator.estimate(Window(second, samples.between(second - estimator.window_s, second)))
        beats += findings.beats
    return estimator, findings, beats


def pulse_steps(picture, title, findings, beats):
    picture.shown(f"{title}, band-passed, with the beats found", findings.wave, beats)
    rates, power = power_spectrum(even_out(findings.wave.values), RATE_HZ, 30, 220, taper=tukey(RECENT, 0.5))
    picture.spectrum("The spectrum of its slope", "bpm", rates, power, findings.estimates[0])


def face(samples):
    kind, name = samples.kind, f"{samples.kind}_rppg"
    estimator, findings, beats = measured(name, samples)
    samples = samples.between(END_S - estimator.window_s)
    grid_s = even_grid(samples.time_s[0], samples.time_s[-1], RATE_HZ)
    slopes = slopes_of(samples, grid_s, RATE_HZ)
    cleaned = without_light(slopes)
    picture = Picture(kind, name, 5, span_s=10)
    traces = ("g", "light_g", "y_px") if kind == "rgb" else (*COLUMNS[kind], "height_px", "y_px")
    picture.waves("Some traces from vision", samples.time_s, {each: samples.column(each) for each in traces})
    skin = {"as seen": slopes, "less the light": cleaned}
    brightness = {label: each.bright @ each.perfusion for label, each in skin.items()}
    picture.waves("The skin's brightness, as a relative slope", grid_s, brightness)
    picture.waves("The views", grid_s, dict(zip(VIEWS[kind], estimator.views(cleaned), strict=True)))
    pulse_steps(picture, "The views merged", findings, beats)
    picture.save()


def breathing(name, samples):
    _, findings, _ = measured(name, samples)
    wave, picture = findings.wave, Picture(samples.kind, name, 3, span_s=30)
    picture.waves("The traces", samples.time_s, {each: samples.column(each) for each in samples.columns[:3]})
    picture.shown("The breathing wave", wave)
    rates, power = power_spectrum(
        wave.values, wave.rate_hz, 2, 60, step=0.3, taper=tukey(len(wave.values), 0.2)
    )
    floor = noise_floor(rates, power, 60 * wave.rate_hz / len(wave.values))
    picture.spectrum("Its spectrum, on a log scale", "/min", rates, power, findings.estimates[0], floor)
    picture.save()


def finger():
    time_s = SCENE.clock(64)
    drift = 0.4 * SCENE.wander("finger", 0.01, 0.03)(time_s)
    wave = BODY.pulse(time_s) + drift + 0.05 * SCENE.random("clip").standard_normal(len(time_s))
    _, findings, beats = measured("ppg", Samples("ppg", time_s, wave[:, None]))
    picture = Picture("ppg", "ppg", 4, span_s=10)
    picture.waves("The pulse wave", time_s, {"": wave})
    pulse_steps(picture, "The same", findings, beats)
    picture.shown("Breathing, from the beats' features", findings.waves["respiration_rate"], span_s=30)
    picture.save()


def lead():
    time_s, microvolts = ecg(SCENE, qrs.RATE_HZ)
    _, findings, beats = measured("ecg", Samples("ecg", time_s, microvolts[:, None]))
    slope = np.gradient(bandpass(microvolts, *qrs.QRS_BAND_HZ, qrs.RATE_HZ))
    envelope = np.sqrt(np.abs(moving_mean(slope**2, round(qrs.QRS_S * qrs.RATE_HZ))))
    picture = Picture("ecg", "ecg", 4, span_s=6)
    picture.waves("The lead", time_s, {"": microvolts})
    picture.waves("The envelope of its slope in the QRS band", time_s, {"": envelope})
    picture.shown("The lead without baseline and mains, with the beats found", findings.wave, beats)
    picture.shown("Breathing, from the beats' features", findings.waves["respiration_rate"], span_s=30)
    picture.save()


def echo():
    samples = Samples("iq", *radar(SCENE, Radar(corner_hz=0)))
    _, findings, beats = measured("radar_iq", samples)
    views = Viewer(columns=2).views(Window(END_S, samples), loud=False)
    picture = Picture("radar", "radar_iq, DC-coupled", 5, span_s=10)
    picture.waves("The echo", samples.time_s, {"I": samples.column("i"), "Q": samples.column("q")})
    picture.waves("The chest wall's velocity", views.time_s, {"": views.velocity})
    wall = dict(zip(("recoil", "pulse", "envelope"), views.wall, strict=False))
    picture.waves("Three views of the heartbeat in it", views.time_s, wall)
    picture.shown("The heart sounds, with the beats found", findings.wave, beats)
    picture.shown("The chest's distance, for breathing", findings.waves["respiration_rate"], span_s=30)
    picture.save()


if __name__ == "__main__":
    colour, torso = filmed(Camera("rgb"), ("rgb", "torso"))
    amplitude, chest = filmed(Camera("tof"), ("tof", "chest"))
    for skin in (colour, amplitude, *filmed(Camera("nir", zoom=1.6), ("nir",))):
        face(skin)
    breathing("torso_motion", torso)
    breathing("chest_depth", chest)
    finger()
    lead()
    echo()
