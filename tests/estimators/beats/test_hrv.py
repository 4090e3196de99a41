import pickle
from dataclasses import asdict

import numpy as np
import pytest

from tests.estimators.hearts import beats, samples
from tests.support import measure, recording
from vitalfuse.core.estimates import Beat
from vitalfuse.core.results import Hrv
from vitalfuse.estimators.beats import hrv


def heart(duration_s=280, lf_ms=40, hf_ms=25, noise_ms=8):
    random, beats_s = np.random.default_rng(0), [0.0]
    while (now_s := beats_s[-1]) < duration_s:
        swing_ms = lf_ms * np.sin(2 * np.pi * 0.1 * now_s) + hf_ms * np.sin(2 * np.pi * 0.23 * now_s)
        beats_s.append(now_s + (850 + swing_ms + noise_ms * random.normal()) / 1000)
    return np.round(beats_s, 3)


def of(beats_s, quality=1.0):
    return hrv.measure(beats_s, np.broadcast_to(quality, len(beats_s)))[0]


@pytest.mark.filterwarnings("ignore")
def test_the_formulas_agree_with_neurokit():
    neurokit = pytest.importorskip("neurokit2")
    beats_s = heart()
    ours, peaks = of(beats_s), np.rint(1000 * beats_s).astype(int)
    theirs = neurokit.hrv_time(peaks, 1000).join(neurokit.hrv_nonlinear(peaks, 1000)).iloc[0]
    for name in ("MeanNN", "SDNN", "RMSSD", "SDSD", "SD1", "SD2"):
        field = "mean_nn_ms" if name == "MeanNN" else f"{name.lower()}_ms"
        assert getattr(ours, field) == pytest.approx(theirs[f"HRV_{name}"], rel=1e-6)
    bands = neurokit.hrv_frequency(peaks, 1000, normalize=False).iloc[0]
    assert (ours.lf_ms2, ours.hf_ms2) == pytest.approx((bands["HRV_LF"], bands["HRV_HF"]), rel=0.1)


def test_a_sine_wave_has_half_its_squared_amplitude_as_power():
    found = of(heart(noise_ms=0))
    assert (found.lf_ms2, found.hf_ms2, found.lf_hf) == pytest.approx((800, 312.5, 2.56), rel=0.05)


def test_missed_false_and_ectopic_beats_and_a_gap_change_little():
    beats_s = heart()
    faulty_s = np.concatenate([np.delete(beats_s, [30, 90, *range(200, 215)]), beats_s[[50, 120]] + 0.35])
    faulty_s[150] -= 0.25
    assert asdict(of(np.sort(faulty_s))) == pytest.approx(asdict(of(beats_s)), rel=0.15)


def test_true_high_variability_is_not_flattened():
    beats_s = heart(lf_ms=110, hf_ms=130, noise_ms=30)
    assert of(beats_s).rmssd_ms == pytest.approx(1000 * np.diff(beats_s, 2).std(), rel=0.01)


def test_doubtful_beats_count_less():
    beats_s = heart()
    doubtful = beats_s > 140
    jittered_s = beats_s + doubtful * np.random.default_rng(1).normal(0, 0.02, len(beats_s))
    assert of(jittered_s).rmssd_ms > 1.3 * of(beats_s).rmssd_ms
    assert of(jittered_s, np.where(doubtful, 0.7, 1)).rmssd_ms == pytest.approx(
        of(beats_s).rmssd_ms, rel=0.05
    )


def test_measures_are_null_where_the_record_is_too_short_or_too_poor():
    assert of(heart(10)) == of(heart(), quality=0.2) == of(heart(60), quality=0.65) == Hrv()
    assert of(heart(40)).rmssd_ms
    assert of(heart(40)).hf_ms2 is None
    assert of(heart(80)).hf_ms2
    assert of(heart(80)).lf_ms2 is of(heart(80)).lf_hf is None


def test_a_metronome_has_no_ratio():
    found = of(np.arange(200.0))
    assert (found.sdnn_ms, found.lf_hf) == (0, None)


def feed(bank, sources, until_s):
    for now_s in range(1, until_s + 1):
        new = {
            name: [Beat(beat_s, quality) for beat_s in beats_s[(beats_s >= now_s - 1) & (beats_s < now_s)]]
            for name, (beats_s, quality) in sources.items()
        }
        rolling = bank.step(now_s, new)
    return rolling


def test_fused_is_the_best_fused_source_and_never_the_reference():
    bank = hrv.HrvBank(["camera", "radar", "strap"], fused=["camera", "radar"])
    feed(
        bank,
        {"camera": (heart(noise_ms=30), 0.7), "radar": (heart(), 0.9), "strap": (heart(hf_ms=5), 1)},
        100,
    )
    whole = bank.whole()
    assert whole["fused"] == whole["radar"] != whole["strap"]


def test_the_rolling_value_forgets_and_ends_with_the_beats():
    beats_s = np.concatenate([heart(200, hf_ms=80), 202 + heart(320)])
    bank = hrv.HrvBank(["it"], fused=["it"])
    assert feed(bank, {"it": (beats_s, 1)}, 520)["it"].rmssd_ms == pytest.approx(
        of(heart()).rmssd_ms, rel=0.1
    )
    assert bank.step(550, {})["fused"] == Hrv()
    assert bank.whole()["fused"].rmssd_ms > 1.5 * of(heart()).rmssd_ms


@pytest.mark.parametrize("case", ["05", "15", "17"])
def test_a_fingertip_on_a_real_camera_gives_the_straps_variability(case):
    folder = recording(f"camera-hrv/welltory-{case}")
    time_ms, red = np.loadtxt(folder / "rgb.csv", delimiter=",", skiprows=1, usecols=(0, 1)).T
    found = of(beats(measure(samples("ppg", time_ms / 1000, red), "ppg")))
    truth = np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1, usecols=2)
    assert (found.rmssd_ms, found.sdnn_ms) == pytest.approx(truth, abs=6)


def test_a_stretch_of_noise_with_a_rhythm_of_its_own_is_left_out():
    beats_s = heart(100)
    noise_s = np.arange(-30, 0, 0.3)
    quality = np.concatenate([np.resize([0.7, 0.7, 0.7, 0.1], len(noise_s)), np.ones(len(beats_s))])
    assert of(np.concatenate([noise_s, beats_s]), quality).sdnn_ms == pytest.approx(
        of(beats_s).sdnn_ms, rel=0.1
    )


def test_frequent_premature_beats_are_not_variability():
    beats_s = heart(lf_ms=10, hf_ms=10)
    early_s = beats_s - 0.3 * (np.arange(len(beats_s)) % 5 == 2)
    assert of(early_s).rmssd_ms == pytest.approx(of(beats_s).rmssd_ms, rel=0.2)


def test_in_fibrillation_hrv_is_withheld_or_right():
    for seed in range(10):
        intervals_s = 0.3 + np.random.default_rng(seed).gamma(4, 0.11, 160)
        true_ms = 1000 * np.sqrt(np.mean(np.diff(intervals_s) ** 2))
        assert of(intervals_s.cumsum()).rmssd_ms in (None, pytest.approx(true_ms, rel=0.15))


def test_an_even_pulse_in_noise_has_a_mean_interval_and_no_variability():
    time_s = np.arange(0, 40, 1 / 30)
    wave = np.sin(2.4 * np.pi * time_s) + 0.3 * np.sin(4.8 * np.pi * time_s)
    noisy = wave + np.random.default_rng(0).normal(0, 0.15, len(time_s))
    found = measure(samples("ppg", time_s, noisy), "ppg")[-1].hrv["it"]
    assert found == Hrv(mean_nn_ms=pytest.approx(833, abs=5))


def test_a_long_run_keeps_few_beats_and_still_gives_the_whole_runs_hrv():
    beats_s = np.concatenate([heart(3000, hf_ms=60), 3002 + heart(3000)])
    bank = hrv.HrvBank(["it"], fused=["it"])
    for part in np.array_split(beats_s, 12):
        bank.step(part[-1], {"it": [Beat(beat_s) for beat_s in part]})
    assert asdict(bank.whole()["it"]) == pytest.approx(asdict(of(beats_s)), rel=0.02)
    assert len(pickle.dumps(bank)) < 8 * len(beats_s)
