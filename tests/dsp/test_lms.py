import numpy as np

from vitalfuse.dsp.lms import cancel


def test_removes_a_delayed_copy_of_the_reference_and_keeps_the_rest():
    reference = np.random.default_rng(0).normal(size=600)
    pulse = np.sin(np.arange(600) / 4)
    cleaned = cancel(pulse + 5 * np.roll(reference, 1), np.column_stack([reference, np.zeros(600)]), 3, 0.1)
    assert (cleaned - pulse)[300:].std() < 0.2
