import numpy as np

from vitalfuse.dsp.ranging import RangeFollower

RATE_HZ = 20
TIME_S = np.arange(30 * RATE_HZ) / RATE_HZ
BREATH = 3 * np.sin(1.5 * TIME_S)


def profiles(*echoes):
    """Two receivers in opposite phase, with a strong static echo. Each echo is (bin, strength, phase)."""
    bins = np.arange(40)
    total = 20 * np.exp(-((bins - 4.0) ** 2)) + 0.01 * np.random.default_rng(0).normal(size=(600, 2, 40))
    for place, strength, phase in echoes:
        shape = np.exp(-0.5 * (bins - np.reshape(place, (-1, 1))) ** 2)
        total = total + ((strength * np.exp(1j * phase))[:, None] * shape)[:, None] * [[1], [-1]]
    return total


def test_follows_a_person_who_leans_back_without_losing_the_phase():
    follower = RangeFollower(RATE_HZ)
    echo = follower.echo(profiles((np.interp(TIME_S, (8, 22), (10, 16)), 1, BREATH)))[100:]
    assert follower.bin == 16
    assert np.corrcoef(np.unwrap(np.angle(echo)), BREATH[100:])[0, 1] > 0.9


def test_a_neighbour_does_not_take_over_during_a_held_breath():
    held = np.where(TIME_S < 12, BREATH, 0.1 * np.sin(7 * TIME_S))
    follower = RangeFollower(RATE_HZ)
    follower.echo(profiles((10, 1, held), (25, 0.6, BREATH)))
    assert follower.bin == 10


def test_turns_to_somebody_else_once_the_person_has_gone():
    follower = RangeFollower(RATE_HZ)
    follower.echo(profiles((10, TIME_S < 12, BREATH), (25, 0.6, BREATH)))
    assert follower.bin == 25


def test_the_size_of_the_blocks_changes_nothing():
    frames, follower = profiles((10, 1, BREATH)), RangeFollower(RATE_HZ)
    pieces = np.concatenate([follower.echo(block) for block in np.array_split(frames, 87)])
    np.testing.assert_allclose(pieces, RangeFollower(RATE_HZ).echo(frames), atol=1e-9)
