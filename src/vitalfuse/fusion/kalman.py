"""A bank of Kalman tracks that compete for the sources' candidates. See docs/fusion.md."""

import math
from collections.abc import Sequence

from vitalfuse.core.contracts import Evidence, Fusion
from vitalfuse.core.estimates import Vital, chance_of, log_odds, tolerance
from vitalfuse.core.options import Options
from vitalfuse.core.results import LEAST_QUALITY, OK_QUALITY, Reading, error_bar
from vitalfuse.core.vitals import SPECS
from vitalfuse.fusion import likelihood
from vitalfuse.fusion.likelihood import Likelihood, Measurement
from vitalfuse.fusion.reasons import why_unsure
from vitalfuse.fusion.reliability import Reliability
from vitalfuse.fusion.track import Track

MOST_TRACKS = 6
LEAST_CHANCE = 1e-4  # of a track that is kept
PREDICT_S = 5.0  # without evidence, a value is predicted for this long
LEAP = 0.01  # the chance each second that the value is suddenly somewhere else
SUPPORT_PACE = 0.4  # the weight of the newest second in a track's support
PREDICTION_DECAY = 0.85  # of the support, each second without evidence
# Quality is logistic in the log-odds of a track's chance and of its support. Support counts for more,
# because a lasting artefact wins every contest, but never convinces a source.
CHANCE_WEIGHT, SUPPORT_WEIGHT, SCEPTICISM = 0.2, 0.75, 0.7
SERIOUS_RIVAL = 0.1  # a track with more chance than this must lie inside the reported interval
NEAR_MISS = 0.5  # of a source's gross error: a wrong track mostly lags, where a wrong peak is anywhere


class Kalman(Fusion):
    """Weighs every source's rival candidates over time, and reports the best supported."""

    def __init__(self, options: Options, vital: Vital) -> None:
        super().__init__(options, vital)
        self._dynamics = SPECS[vital].dynamics
        self._tracks: list[Track] = []  # the likeliest first
        self._reliability = Reliability()
        self._time_s = self._heard_s = -math.inf

    def update(self, time_s: float, evidence: Sequence[Evidence]) -> Reading:
        evidence = sorted(evidence, key=lambda each: each.source)
        speaking = [each for each in evidence if each.estimate.candidates]
        measurements = list(map(Measurement.of, speaking, self._reliability.scores(speaking)))
        self._predict(time_s)
        if measurements:
            self._heard_s = time_s
            self._correct(measurements)
        return self._report(why_unsure(evidence), predicted=not measurements)

    def _predict(self, time_s: float) -> None:
        if time_s - self._heard_s > PREDICT_S:
            self._tracks.clear()
        step_s, self._time_s = max(0.0, time_s - self._time_s), time_s
        for track in self._tracks:
            track.predict(step_s, self._dynamics)
            track.chance *= (1 - LEAP) ** step_s

    def _correct(self, measurements: Sequence[Measurement]) -> None:
        """Bayes' rule over the tracks, and over the hypothesis that the truth is on none of them."""
        fresh = not self._tracks
        novelty = 1.0 if fresh else self._dynamics.novelty
        elsewhere = max(1e-9, 1 - sum(track.chance for track in self._tracks))
        newborn = self._newborn(measurements, elsewhere)
        heard = {}
        for track in [*self._tracks, *newborn]:
            new = track in newborn
            likelihoods = heard[track] = self._likelihoods(
                measurements, track.value, 0.0 if new else track.variance
            )
            track.chance *= math.exp(novelty * likelihood.log_ratio(likelihoods))
            track.support += (1.0 if fresh else SUPPORT_PACE) * (
                likelihood.support(likelihoods) - track.support
            )
            if measured := likelihood.merged(likelihoods):
                track.update(measured)
            else:
                track.shares = {}
        nowhere = self._likelihoods(measurements, -math.inf, 0.0)
        elsewhere *= math.exp(novelty * likelihood.log_ratio(nowhere))
        total = elsewhere + sum(track.chance for track in heard)
        for track in heard:
            track.chance /= total
        self._tracks = self._distinct(list(heard))
        if self._tracks:
            leader = self._tracks[0]
            self._reliability.judge(heard[leader], established=leader.chance > OK_QUALITY)

    def _likelihoods(
        self, measurements: Sequence[Measurement], value: float, variance: float
    ) -> list[Likelihood]:
        return [
            likelihood.likelihood_of(measurement, value, variance, self._dynamics)
            for measurement in measurements
        ]

    def _newborn(self, measurements: Sequence[Measurement], elsewhere: float) -> list[Track]:
        """A track for each candidate that none explains, with its part of the unclaimed chance."""
        born: list[Track] = []
        candidates = [candidate for measurement in measurements for candidate in measurement.candidates]
        for candidate in sorted(candidates, key=lambda each: -each.weight)[: 2 * MOST_TRACKS]:
            if candidate.weight > 0.02 and not any(
                self._covers(t, candidate.value) for t in [*self._tracks, *born]
            ):
                variance = candidate.sd**2 + self._dynamics.slack**2
                part = min(0.2, math.sqrt(2 * math.pi * variance) / self._dynamics.prior_width)
                born.append(Track.start(candidate.value, 4 * variance, elsewhere * part, self._dynamics))
        return born

    def _covers(self, track: Track, value: float) -> bool:
        return abs(track.value - value) < 2 * self._dynamics.slack

    def _distinct(self, tracks: list[Track]) -> list[Track]:
        """Merge tracks that have met, and drop the unlikely."""
        kept: list[Track] = []
        for track in sorted(tracks, key=lambda each: -each.chance):
            if twin := next((each for each in kept if self._covers(each, track.value)), None):
                twin.chance += track.chance
            elif track.chance > LEAST_CHANCE:
                kept.append(track)
        return sorted(kept, key=lambda each: -each.chance)[:MOST_TRACKS]

    def _report(self, reason: str, predicted: bool) -> Reading:
        if not self._tracks:
            return Reading(reason=reason)
        best = self._tracks[0]
        if predicted:
            best.support *= PREDICTION_DECAY
        near = tolerance(self.vital, best.value)
        chance = sum(track.chance for track in self._tracks if abs(track.value - best.value) < near)
        quality = chance_of(
            CHANCE_WEIGHT * log_odds(chance) + SUPPORT_WEIGHT * log_odds(best.support) - SCEPTICISM
        )
        quality = min(quality, chance)
        if quality < LEAST_QUALITY:
            return Reading(quality=quality, reason=reason)
        sd = error_bar(self.vital, math.sqrt(max(best.variance, best.floor)), quality, NEAR_MISS)
        sd = max([sd, *(abs(t.value - best.value) / 1.96 for t in self._tracks if t.chance > SERIOUS_RIVAL)])
        if quality >= OK_QUALITY and not predicted:
            return Reading(best.value, sd, quality, "ok", shares=best.shares)
        return Reading(best.value, sd, quality, "uncertain", reason, {} if predicted else best.shares)
