import numpy as np

from vitalfuse.dsp.ica import fast_ica

TIME_S = np.arange(600) / 30
SOURCES = np.column_stack([np.sin(7 * TIME_S), np.random.default_rng(0).laplace(size=600)])


def test_unmixes_as_many_sources_as_there_are():
    found = fast_ica(5 + SOURCES @ [[1, 2, 3], [1, -1, 0]])
    assert found.shape == SOURCES.shape
    assert np.abs(np.corrcoef(SOURCES.T, found.T)[:2, 2:]).max(axis=1).min() > 0.99


def test_constant_input_has_no_sources():
    assert fast_ica(np.ones((50, 2))).shape == (50, 0)
