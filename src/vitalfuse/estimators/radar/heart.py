"""Heart rate and beats in a radar's echo: all views find the period, and the sharpest time the beats."""

from functools import cache

import numpy as np

from vitalfuse.core.contracts import Window
from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Beat, Estimate, Findings, Wave, chance_of, log_odds, no_value
from vitalfuse.core.vitals import HEART_RATE
from vitalfuse.dsp.period_tracker import PeriodTracker
from vitalfuse.dsp.rhythm import LENGTHS, RATE_HZ, SHORTEST, Frames, Rhythm
from vitalfuse.estimators.beats.intervals import BeatGate
from vitalfuse.estimators.radar import rows
from vitalfuse.estimators.radar.life import IN_STEP, LifeSigns, echoes_breathing
from vitalfuse.estimators.radar.views import HEARING_HZ, Viewer, Views
from vitalfuse.estimators.ranges import OVERTONE, beyond

SHARES = (0.42, 0.2, 0.2, 0.08, 0.1)  # of the recoil, the pulse, the two envelopes and the sounds
EDGE_S = 0.16  # the newest frames are bent by the filters' edge
REDO_S = 0.74  # a burst of movement shows as one only after a while
SETTLE_S = 0.55  # a beat is reported once its second heart sound is in
SOUND_DELAY_S = 0.07  # from the R peak, which is what beat times mean, to the middle of the first sound
BEAT_QUALITY = 0.5  # below this the beats are a guess
DOUBTFUL = 0.7  # the best quality of a rate that may be a multiple or a fraction of the true one
WIDEST = 0.05  # of the rate: with a larger sd, as in fibrillation, it is too often out of tolerance
IN_STEP_S = 4.0  # a pulse that was in step with breathing is doubted for this long
MOVING = 0.2  # the share of spoilt frames from which motion gets the blame
PER_MINUTE = 60 * RATE_HZ  # frames

# Loudness is the sounds' level at the beats, in standard deviations. Noise gives 0.5, and seldom over 0.9.
# The tracked period pulls faint beats into line, in log-odds a second. Loud beats lead the tracker.
FAINT, AUDIBLE, CLEAR, LOUD = 0.9, 1.15, 1.35, 1.5
PULL, LEAD = (4.0, 0.15), 0.5
INTERVAL_SPREAD, STRAY_CHANCE = 0.06, 0.01
SILENT = 0.8  # from this alternation on, every other beat is no beat
OUTVOTED = 1.5  # faint beats give way to a period that the tracker finds this much likelier

# The log-odds of a right rate are linear in these. benchmarks/fit_radar.py fits them.
WEIGHTS = {"constant": -0.52, "tracked": 1.59, "loudness": 1.76, "alternation": -4.45}
GUESS = 0.35  # on real recordings, even the faintest rhythm in a breathing chest is right this often


class RadarHeart:
    """One for each estimator: it remembers the echo, the rhythm and its beats."""

    def __init__(self, columns: int) -> None:
        self._viewer = Viewer(columns)
        self._period = PeriodTracker()
        self._rhythm = Rhythm()
        self._life = LifeSigns()
        self._gate = BeatGate()
        self._pulled_to = 0
        self._in_step_s = -np.inf
        self.features = dict.fromkeys(WEIGHTS, 0.0)  # of the latest rate

    def estimate(self, window: Window) -> Findings:
        views = self._viewer.views(window, loud=self.features["loudness"] > CLEAR)
        if isinstance(views, str):
            return no_value("heart_rate", views)
        paths = self._paths(views)
        at, sureness = rows.typical_beats(paths, views.sounds)
        start_s = views.time_s[0] - SOUND_DELAY_S
        since = max(0.0, (window.time_s - HEART_RATE.span_s - start_s) * RATE_HZ)
        loudness, alternation = rows.loudness(paths, views.sounds)
        rates = self._reconciled(rows.mean_rates(paths, since), loudness, alternation)
        candidates = rows.rate_candidates(rates, at[at > since] if loudness > AUDIBLE else at[:0], loudness)
        rate = candidates[0].value

        tracked = log_odds(self._period.chance(PER_MINUTE / rate))
        self.features = {
            "constant": 1.0,
            "tracked": tracked,
            "loudness": loudness,
            "alternation": alternation,
        }
        quality = chance_of(sum(WEIGHTS[name] * value for name, value in self.features.items()))
        quality = max(quality, GUESS * (alternation < SILENT))
        refusal = self._life.doubt(views, at, rate, followed=self._period.repeats(PER_MINUTE / rate))
        refusal = refusal or beyond("heart_rate", rate)

        recent = slice(-_frames(HEART_RATE.span_s), None)
        moving = 1 - float(views.sounds.trust[recent].mean())
        wave = Wave(RATE_HZ, views.sounds.evidence[recent], float(views.time_s[-1]))
        if refusal:
            reason = refusal if quality > 0.8 else "motion" if moving > MOVING else "no heartbeat"
            return Findings((Estimate("heart_rate", reason=reason, blind=views.blind),), (), wave, moving)
        candidates = tuple(each for each in candidates if not beyond("heart_rate", each.value))
        reason = "motion" if moving > MOVING else "weak signal"
        if quality > BEAT_QUALITY and echoes_breathing(views, at, rate, faint=loudness < AUDIBLE):
            self._in_step_s = window.time_s
        if quality > BEAT_QUALITY and window.time_s < self._in_step_s + IN_STEP_S:
            quality, reason = BEAT_QUALITY, IN_STEP
        if quality > DOUBTFUL and (alternation > SILENT or self._period.ambiguous(PER_MINUTE / rate)):
            quality, reason = DOUBTFUL, OVERTONE
        if quality > DOUBTFUL and candidates[0].sd > WIDEST * rate:
            quality = DOUBTFUL
        beats = self._new_beats(start_s + at / RATE_HZ, quality * sureness, window.time_s, rate, quality)
        return Findings(
            (Estimate("heart_rate", candidates, quality, reason, views.blind),), beats, wave, moving
        )

    def _paths(self, views: Views) -> Frames:
        """Likely rows of beats."""
        waves = np.vstack([views.wall, views.sounds.evidence])
        shares = np.array(SHARES[-len(waves) :])
        waves *= np.sqrt(shares / shares.sum())[:, None]
        self._period.update(views.first, waves[:, : -_frames(EDGE_S)])
        near = _intervals() @ self._period.chances
        pull = float(np.interp(self.features["loudness"], (FAINT, LOUD), PULL))
        pull = PULL[1] if views.input_hz >= HEARING_HZ else pull
        prior = pull / RATE_HZ * np.log(near / near.max() + STRAY_CHANCE)
        # Beats that were pulled towards a period which has been given up are sought again.
        stale = near[self._pulled_to] < near.max() / 2
        self._pulled_to = int(near.argmax())
        redo = (
            len(views.time_s)
            if stale
            else _frames(REDO_S if views.sounds.trust[-_frames(2) :].min() < 1 else EDGE_S)
        )
        recoil = views.wall[0] if len(views.wall) else None
        self._rhythm.update(views.first, views.sounds.evidence, recoil, prior, redo)
        return self._rhythm.paths(_frames(HEART_RATE.span_s + 1))

    def _reconciled(self, rates: Floats, loudness: float, alternation: float) -> Floats:
        """The paths' rates or the tracker's, whichever knows better. The tracker learns from the paths."""
        periods = PER_MINUTE / rates
        if alternation > max(SILENT, loudness):
            self._period.suggest(2 * periods, LEAD)
        elif loudness > AUDIBLE:
            self._period.suggest(periods, float(np.interp(loudness, (AUDIBLE, LOUD), (0, LEAD))))
        else:
            likely = self._period.likely(len(rates))
            ours, theirs = (self._period.chance(float(np.median(each))) for each in (periods, likely))
            return PER_MINUTE / likely if theirs > OUTVOTED * ours else rates
        return rates

    def _new_beats(
        self, beats_s: Floats, chances: Floats, now_s: float, rate: float, quality: float
    ) -> tuple[Beat, ...]:
        if quality <= BEAT_QUALITY:
            return ()
        new = self._gate.admit(beats_s, now_s - SETTLE_S, apart_s=max(SHORTEST / RATE_HZ, 0.4 * 60 / rate))
        return tuple(Beat(float(beats_s[k]), float(chances[k])) for k in new)


@cache
def _intervals() -> Floats:
    """How well each interval (row) suits each period (column)."""
    return np.exp(-0.5 * (np.log(LENGTHS / LENGTHS[:, None]) / INTERVAL_SPREAD) ** 2)


def _frames(span_s: float) -> int:
    return round(span_s * RATE_HZ)
