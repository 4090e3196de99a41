import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vitalfuse.pipeline.clock_sync import ClockSync


def simulate(rate_hz=130, packet=73, duration_s=240, clock=lambda t: t, delay=lambda t: 0.0, jitter_s=0.05):
    """The true and the mapped time of every sample. A packet never overtakes another."""
    rng = np.random.default_rng(1)
    true_s = np.arange(int(duration_s * rate_hz) // packet * packet).reshape(-1, packet) / rate_hz
    delays_s = [delay(t) + rng.exponential(jitter_s) for t in true_s[:, -1]]
    arrivals_s = np.maximum.accumulate(true_s[:, -1] + delays_s)
    sync = ClockSync()
    mapped_s = [sync.map(6e8 + clock(t), at) for t, at in zip(true_s, arrivals_s, strict=True)]
    return true_s.ravel(), np.concatenate(mapped_s)


def spacing_error(true_s, mapped_s, after_s):
    return np.abs(np.diff(mapped_s) / np.diff(true_s) - 1)[true_s[1:] > after_s].max()


@pytest.mark.parametrize("drift", [0, 1e-4, 0.02, -0.02])
def test_a_drifting_clock_is_followed(drift):
    true_s, mapped_s = simulate(500, 25, 120, clock=lambda t: t * (1 + drift), jitter_s=0.01)
    assert np.abs(mapped_s - true_s).max() < 0.15
    assert np.abs(mapped_s - true_s)[true_s > 80].max() < 0.01
    assert spacing_error(true_s, mapped_s, after_s=30) < 0.002


def test_bunched_packets_keep_their_spacing():
    true_s, mapped_s = simulate(delay=lambda t: -t % 1.3)
    assert spacing_error(true_s, mapped_s, after_s=2) < 0.015
    assert spacing_error(true_s, mapped_s, after_s=100) < 0.001
    assert np.abs(mapped_s - true_s)[true_s > 100].max() < 0.06


def test_a_backlog_after_a_stall_keeps_its_true_times():
    true_s, mapped_s = simulate(delay=lambda t: 108 - t if 100 < t < 108 else 0)
    assert np.abs(mapped_s - true_s)[true_s > 60].max() < 0.02


@pytest.mark.parametrize("jump_s", [-3e7, -2.0, -0.05, 0.6, 3600.0])
def test_a_jump_of_the_clock_leaves_no_trace(jump_s):
    true_s, mapped_s = simulate(clock=lambda t: t + jump_s * (t > 100.2))
    assert spacing_error(true_s, mapped_s, after_s=60) < 0.002
    assert np.abs(mapped_s - true_s)[true_s > 60].max() < 0.02


def test_one_wild_timestamp_of_a_camera_leaves_no_trace():
    true_s, mapped_s = simulate(30, 1, 60, clock=lambda t: np.where(t == 40, 1e6, t), jitter_s=0.005)
    assert np.abs(mapped_s - true_s)[true_s > 20].max() < 0.01


def test_a_real_gap_stays_a_gap():
    sync = ClockSync()
    true_s = np.concatenate([np.arange(0, 10, 0.1), np.arange(15, 20, 0.1)])
    mapped_s = [sync.map(np.array([t]), t + 0.01)[0] for t in true_s]
    assert mapped_s == pytest.approx(true_s + 0.01)


def test_a_clock_that_paused_is_caught_up_with():
    sync = ClockSync()
    arrivals_s = np.concatenate([np.arange(0, 10, 0.1), np.arange(30, 40, 0.1)])
    mapped_s = np.array([sync.map(np.array([n / 10]), t)[0] for n, t in enumerate(arrivals_s)])
    assert mapped_s[arrivals_s > 33.5] == pytest.approx(arrivals_s[arrivals_s > 33.5])
    assert sync.steps == 1


def test_stale_first_frames_do_not_put_the_rest_in_the_future():
    true_s, mapped_s = simulate(30, 1, 20, delay=lambda t: max(0, 0.6 - t), jitter_s=0.002)
    assert np.abs(mapped_s - true_s)[true_s > 1].max() < 0.06


packets = st.tuples(st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=4), st.floats(0, 5))


@given(st.lists(packets, max_size=40))
def test_no_clock_maps_to_nonsense_or_far_into_the_future(sequence):
    sync, arrived_s = ClockSync(), 0.0
    for device_s, pause_s in sequence:
        arrived_s += pause_s
        mapped_s = sync.map(np.array(device_s), arrived_s)
        assert np.isfinite(mapped_s).all()
        assert (np.diff(mapped_s) >= 0).all()
        assert mapped_s[-1] < arrived_s + 1.01
