import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.time.repair import Block, TimeRepair

EVEN = np.arange(200) / 10


def ordered(stamps, chunk=16, step_s=0.1, **options):
    """The times that come out, and which rows they are."""
    rows = np.arange(len(stamps))
    whole = Block(rows, np.array(stamps, float), rows)
    repair = TimeRepair(lambda row: f"row {row}", step_s, **options)
    blocks = list(repair.ordered(whole[start : start + chunk] for start in rows[::chunk]))
    return np.concatenate([b.time_s for b in blocks]), np.concatenate([b.values for b in blocks])


@pytest.mark.parametrize("wild", [0.0, 1e18, 1.7e9 + 3600, np.nan])
@pytest.mark.parametrize("rows", [[0], [1], [15], [16, 17, 18], [198], [199]])
def test_wild_stamps_cost_only_their_own_rows(rows, wild, caplog):
    stamps = 1.7e9 + EVEN
    stamps[rows] = wild
    time_s, kept = ordered(stamps)
    np.testing.assert_array_equal(kept, np.delete(np.arange(200), rows))
    np.testing.assert_allclose(time_s, EVEN[kept] - EVEN[kept[0]], atol=1e-6)
    assert f"row {rows[0]}:" in caplog.text


def test_gaps_and_uneven_steps_stay_as_they_are(caplog):
    stamps = np.cumsum([0, *[0.1, 0.02, 0.3] * 9, 600, 0.1, 900, *[0.1] * 20])
    np.testing.assert_array_equal(ordered(stamps)[0], stamps)
    assert not caplog.records


def test_repeated_and_overlapping_rows_are_dropped():
    np.testing.assert_array_equal(ordered([*EVEN[:50], *EVEN[49:100], *EVEN[80:]])[0], EVEN)


def test_a_clock_that_restarts_is_joined(caplog):
    np.testing.assert_allclose(ordered([*EVEN, *EVEN])[0], np.arange(400) / 10)
    assert "row 200: the time goes back by 19.9 s" in caplog.text


def test_rows_that_share_a_coarse_stamp_are_spread_but_not_over_a_gap():
    true_s = np.concatenate([EVEN[3:50], EVEN[120:197]])
    np.testing.assert_allclose(ordered(np.floor(true_s), step_s=1, rows_per_stamp=10)[0], true_s - 0.3)


@pytest.mark.parametrize(
    ("stamps", "step_s", "message"),
    [
        ([*EVEN, *(EVEN + 3e7)], 0.1, "row 200: the time jumps"),
        (np.concatenate([EVEN + 30_000 * n for n in range(9)]), 0.1, "row 400: .* limit of 12 hours"),
        (np.arange(30_000) * 99.0, 99, "limit of 31 days"),
        (np.random.default_rng(0).permutation(2000) / 10, 0.1, "Sort the rows|out of order"),
    ],
)
def test_times_past_repair_are_refused(stamps, step_s, message):
    with pytest.raises(InputError, match=message):
        ordered(stamps, 500, step_s)


@given(st.dictionaries(st.integers(0, 199), st.floats(-1e4, 1e4), max_size=4), st.integers(1, 40))
def test_the_size_of_the_blocks_changes_nothing(errors, chunk):
    stamps = EVEN.copy()
    stamps[list(errors)] = list(errors.values())
    np.testing.assert_allclose(ordered(stamps, chunk), ordered(stamps, 200))
