"""Losing a real adapter's device in the middle of a run."""

import itertools
from contextlib import closing

import numpy as np
import pytest

from tests.pipeline.fakes import pulse_csv, until
from tests.sensors.devices.board import board  # noqa: F401
from tests.sensors.devices.polar.strap import BEAT_S, SPEED, Strap, radio  # noqa: F401
from tests.support import recording
from vitalfuse.pipeline.session import Session
from vitalfuse.rig.load import load_rig
from vitalfuse.simulation import Person, Scene, radar


def measuring(source):
    return lambda vitals: vitals.readings[source]["heart_rate"].status == "ok"


def lost(source):
    return lambda vitals: vitals.readings[source]["heart_rate"].reason == "sensor lost"


def survives_outage(sensors, source, bpm, remove, restore):
    def right_again(vitals):
        return measuring(source)(vitals) and abs(vitals.readings[source]["heart_rate"].value - bpm) < 4

    with closing(iter(Session(load_rig({"sensors": sensors}), speed=SPEED))) as seconds:
        until(seconds, lambda vitals: measuring(source)(vitals) and measuring("finger")(vitals))
        remove()
        until(seconds, lambda vitals: vitals.sensors[source].state == "lost" and lost(source)(vitals))
        away = list(itertools.islice(seconds, 6))
        restore()
        back = until(seconds, right_again)[-1]
    assert np.diff([vitals.time_s for vitals in away]).tolist() == [1] * 5
    assert all(lost(source)(vitals) and vitals.heart_rate.value is not None for vitals in away)
    assert (away[-1].sensors[source].state, back.sensors[source].state) == ("lost", "running")


def real_iq():
    return np.loadtxt(recording("radar-near/30cm/radar.csv"), delimiter=",")


def simulated_iq():
    return radar(Scene(duration_s=35, people=(Person(heart_bpm=79),)))[1]


@pytest.mark.parametrize("iq", [real_iq, simulated_iq])
def test_fused_output_goes_on_while_the_radar_is_unplugged_and_it_returns_by_itself(board, tmp_path, iq):
    lines = [b"%.4f,%.4f\n" % tuple(row) for row in iq()[6000::4]]

    def start():
        board.send(itertools.cycle(lines), rate_hz=500 * SPEED)

    sensors = {
        "radar": {"type": "serial", "port": board.port, "kind": "iq", "rate_hz": 500},
        "finger": pulse_csv(tmp_path / "finger.csv", 600),
    }
    start()
    survives_outage(sensors, "radar", 79, board.unplug, lambda: (board.plug(), start()))


def test_fused_output_goes_on_while_the_strap_is_away_and_it_returns_by_itself(radio, tmp_path):
    strap = Strap(radio)
    sensors = {"strap": {"type": "polar_h10"}, "finger": pulse_csv(tmp_path / "finger.csv", 600)}
    survives_outage(sensors, "strap", 60 / BEAT_S, strap.take_off, strap.put_on)
    assert strap.streaming == set()
