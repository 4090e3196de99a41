"""Which source to trust, and when, in plain words."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import ndimage

from vitalfuse.core.estimates import Vital
from vitalfuse.core.results import FUSED, OK_QUALITY
from vitalfuse.core.vitals import SPECS
from vitalfuse.evaluation.beats import TRANSIT_S
from vitalfuse.evaluation.columns import VitalColumns
from vitalfuse.evaluation.comparison import Comparison, SourceResult, VitalComparison
from vitalfuse.evaluation.event_scores import EventScore
from vitalfuse.evaluation.pooling import ratio
from vitalfuse.evaluation.score import Score, succeeds
from vitalfuse.evaluation.words import clock, duration, margin_of, number, percent

RELIABLE = 0.9  # of all seconds are right
LEAD = 0.02  # a smaller difference in success is a tie
NOTABLE, NOTABLE_ERROR = 0.01, 0.2  # the least changes in success and in MAE that are worth a mention
FEW_S = 60  # overlapping windows make this only a handful of independent readings
TOO_FEW_S = 20  # and this only one or two, which support no verdict
OK_ENOUGH_S = 10  # fewer `ok` seconds say nothing on whether `ok` can be believed
LAPSE_S = 5
LAPSES_NAMED = 2
TOO_LITTLE = "Too little to go on."
ADVICE = {"good": "Trust {}.", "fair": "Trust {}, but only while it says ok."}


@dataclass(frozen=True)
class Grade:
    label: str
    tone: Literal["good", "fair", "bad", "none"]


def grade(result: SourceResult) -> Grade:
    score = result.score
    if not score.seconds:
        return Grade("Not checked", "none")
    if not score.answered:
        return Grade("Silent", "none")
    if score.wrong_ok > (1 - OK_QUALITY) * max(score.ok, OK_ENOUGH_S):
        return Grade("Wrong when sure", "bad")
    if _too_little(score):
        return Grade("Too little data", "none")
    if score.successes >= RELIABLE * score.seconds:
        return Grade("Reliable", "good")
    return Grade("Trust when ok", "fair") if score.ok >= OK_ENOUGH_S else Grade("Unreliable", "bad")


def _too_little(score: Score) -> bool:
    """A few values in a long run are a verdict; in a short one, the source may only have been warming up."""
    return score.seconds < TOO_FEW_S or (score.answered < OK_ENOUGH_S and score.seconds < FEW_S)


def headline(vital: Vital, compared: VitalComparison) -> tuple[str, str]:
    """The advice, and the figures behind it."""
    if not compared.due:
        return "Too short to judge.", f"The first value is due after {SPECS[vital].span_s:g} s."
    if not compared.judged:
        return _without_reference(vital, compared)
    if not any(each.score.answered for each in compared.sources.values()):
        return "No source gave a value.", "The reference was ok, but every source stayed silent."
    rates = {name: result.score.success_rate or 0.0 for name, result in compared.sources.items()}
    tones = {name: grade(result).tone for name, result in compared.sources.items()}
    # A tie goes to the fusion, which also survives the loss of a sensor.
    winner = max(
        (name for name in compared.ranking() if compared.sources[name].score.answered),
        key=lambda name: (tones[name] in ADVICE, rates[name] + LEAD * (name == FUSED)),
    )
    who = "the fused value" if winner == FUSED else winner
    if _too_little(score := compared.sources[winner].score):
        return TOO_LITTLE, (
            f"In the {duration(score.answered)} that could be checked, {who} was off by "
            f"{number(score.mae)}\xa0{SPECS[vital].error_unit} on average. Record a minute or more."
        )
    advice = ADVICE.get(tones[winner])
    if not advice and score.successes >= RELIABLE * score.answered:
        advice = "Seldom sure, but {} is close whenever it is given."
    why = (
        f"{'It' if advice else f'Even {who}'} was within {margin_of(vital)} of the "
        f"reference {percent(rates[winner])} of the time, and off by "
        f"{number(compared.sources[winner].score.mae)}\xa0{SPECS[vital].error_unit} on average."
    )
    best, *others = (name for name in compared.ranking() if name != FUSED)
    if winner != FUSED and FUSED in rates:
        why += f" The fused value reached {percent(rates[FUSED])}."
    elif winner == FUSED and others:
        why += f" The best single source, {best}, reached {percent(rates[best])}."
    return (advice or "Nothing here can be trusted.").format(who), why


def _without_reference(vital: Vital, compared: VitalComparison) -> tuple[str, str]:
    lack = "The reference was never ok" if compared.references else "There is no reference"
    pairs = [(one, other, pair.score) for one, row in compared.pairs.items() for other, pair in row.items()]
    one, other, score = max(pairs, key=lambda pair: pair[2].successes, default=("", "", None))
    if score is None or not score.seconds:
        return "Accuracy is unknown.", f"{lack}, and no two sources gave a value at the same time."
    advice = f"{one} and {other} agree best." if len(pairs) > 1 else f"{one} and {other} agree."
    if max(pair[2].seconds for pair in pairs) < TOO_FEW_S:
        advice = TOO_LITTLE
    elif 2 * score.successes < score.seconds:
        advice = "The sources disagree."
    elif len(pairs) == 1 and score.successes < RELIABLE * score.seconds:
        advice = f"{one} and {other} agree only part of the time."
    return advice, (
        f"{lack}, so accuracy is unknown: sources can agree and be wrong. In the {duration(score.seconds)} "
        f"in which both gave a value, {one} and {other} were within {margin_of(vital)} of each other "
        f"{percent(score.success_rate)} of the time."
    )


def cautions(vital: Vital, comparison: Comparison) -> list[str]:
    """What could make the verdict mislead."""
    compared, notes = comparison.vitals[vital], []
    if 0 < compared.judged < RELIABLE * compared.due:
        notes.append(
            f"The reference was ok for only {percent(compared.judged / compared.due)} of the time. "
            "The rest does not count."
        )
    if TOO_FEW_S <= compared.judged < FEW_S:
        notes.append(f"Only {compared.judged} s could be checked, so this is a first impression.")
    if compared.indirect:
        notes.append("The reference only infers this from the heartbeat, and may itself be wrong.")
    for source, score in comparison.beats.items() if vital == "heart_rate" else ():
        if abs(offset_s := ratio(score.offset_s, score.offsets) or 0.0) > TRANSIT_S:
            notes.append(
                f"The beats of {source} come {abs(offset_s):.2f} s {'after' if offset_s > 0 else 'before'} "
                f"the reference's. Add {-offset_s:.2f} to its sensor's offset_s and compare again."
            )
    return notes


def on_events(score: EventScore) -> str:
    if not score.checked:
        return f"{score.reported:,} reported, which no reference here can confirm."
    if not score.true:
        return f"{score.reported:,} reported, and none in the reference."
    delay = f", {score.delay_s / score.found:.0f}\xa0s after the start" if score.found else ""
    return f"{score.found:,} of the reference's {score.true:,} found{delay}; {score.false:,} false."


def remark(result: SourceResult) -> str:
    """How far its own status can be believed."""
    score, reasons = result.score, Counter(result.reasons).most_common(1)
    ok = ratio(score.ok, score.seconds) if score.seconds else ratio(result.ok, result.due)
    if not ok:
        return f"Never ok: mostly {reasons[0][0]}." if reasons else ""
    if not score.seconds:
        return f"Ok {percent(ok)} of the time" + (f"; otherwise mostly {reasons[0][0]}." if reasons else ".")
    wrong = f"wrong in {percent(score.wrong_ok / score.ok)} of that" if score.wrong_ok else "never wrong then"
    return f"Ok {percent(ok)} of the time, and {wrong}."


def contribution(fused: SourceResult, without: SourceResult) -> Grade:
    """What a sensor does for the fusion: the weightiest thing that changes when it is left out."""
    seconds = fused.score.seconds
    if seconds and abs(gain := (fused.score.successes - without.score.successes) / seconds) >= NOTABLE:
        return Grade(f"{number(100 * gain, 0, '+')} points of success", "good" if gain > 0 else "bad")
    if abs(gain := (fused.ok - without.ok) / max(fused.due, 1)) >= LEAD:
        return Grade(f"{number(100 * gain, 0, '+')} points of time ok", "good" if gain > 0 else "fair")
    if abs(change := (ratio(fused.score.mae or 0, without.score.mae or 0) or 1) - 1) >= NOTABLE_ERROR:
        return Grade(
            f"{percent(abs(change))} {'less' if change < 0 else 'more'} error",
            "good" if change < 0 else "fair",
        )
    return Grade("little or nothing", "none")


def lapses(vital: Vital, columns: VitalColumns, source: str) -> str:
    """Its longest stretches without a right value or, with no reference, without an `ok` one."""
    series, judged = columns.sources[source], np.isfinite(columns.truth)
    failed = (
        judged & ~succeeds(vital, series.value, columns.truth) if judged.any() else columns.due & ~series.ok
    )
    spans = [span for (span,) in ndimage.find_objects(ndimage.label(failed)[0])] if failed.any() else []
    spans = sorted((s for s in spans if s.stop - s.start >= LAPSE_S), key=lambda s: s.start - s.stop)
    named = []
    for span in sorted(spans[:LAPSES_NAMED], key=lambda s: s.start):
        reason = Counter(series.reason[span]).most_common(1)[0][0] or "while it said ok"
        named.append(f"{clock(span.start + 1, len(failed))}–{clock(span.stop, len(failed))} ({reason})")
    more = " and elsewhere" if len(spans) > LAPSES_NAMED else ""
    return f"{'Failed' if judged.any() else 'Out'} {', '.join(named)}{more}." if named else ""
