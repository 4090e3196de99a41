"""From a radar's I and Q to the distance of the chest.

A moving reflector draws an arc. Static echoes and the converter's offset shift its centre, and unequal
channels make it part of an ellipse.
"""

from dataclasses import dataclass

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.dsp.sliding import moving_mean

TINY = 1e-300
FLAT = 1e-12  # rounding alone spreads a constant this much
ON_ARC = 0.3  # points stray from an arc by less than this share of their spread; noise strays by 0.45
ON_ELLIPSE = 0.5  # its two more parameters must cut the straying to this share
LEAST_ROUND = 0.3  # the covariance's smaller eigenvalue over its larger: half a turn shows an ellipse
MOST_IMBALANCE = 2.0  # of the two channels' gains
AMONG = 1.5  # spreads from the mean
STRAIGHT = 0.01  # a radius of a hundred spreads is as good as a line
FADED = 0.3  # at this share of its usual power, the phase of an echo counts half


@dataclass(frozen=True, eq=False)
class Arc:
    centre: Floats
    balance: Floats  # a 2 by 2 matrix that makes the ellipse a circle
    fitted: bool  # else the echo keeps to no arc, and turns around its mean

    def echo(self, iq: Floats) -> Floats:
        """I and Q around the centre."""
        return (iq - self.centre) @ self.balance


def fit_arc(iq: Floats) -> Arc:
    """Taubin's circle, which is fair to short arcs, and an ellipse where the points go far enough round."""
    mean = np.full(len(iq), 1 / len(iq)) @ iq  # a product is far quicker than a mean down two columns
    points = iq - mean
    spread = float(np.sqrt(np.vdot(points, points) / len(iq)))
    points /= spread + TINY
    terms = np.column_stack([points**2 @ (0.5, 0.5) - 0.5, points])
    moments = terms.T @ terms / len(iq)
    strays, circles = np.linalg.eigh(moments)
    if spread <= FLAT * np.abs(mean).max() or strays[0] > ON_ARC**2:
        # Where zero lies among the points, the radar has taken off the offset itself, and knew it better.
        return Arc(mean * (np.hypot(*mean) > AMONG * spread), np.eye(2), fitted=False)
    minor, major = np.linalg.eigvalsh(moments[1:, 1:])
    if minor > LEAST_ROUND * major and (ellipse := _ellipse(points, ON_ELLIPSE**2 * strays[0])):
        return Arc(mean + spread * ellipse[0], ellipse[1], fitted=True)
    curvature = np.copysign(max(abs(circles[0, 0]), STRAIGHT), circles[0, 0])
    return Arc(mean - spread * circles[1:, 0] / curvature, np.eye(2), fitted=True)


def _ellipse(points: Floats, most_stray: float) -> tuple[Floats, Floats] | None:
    """The centre and balance of the conic whose squares' weights add up to 1, if it is a likely one."""
    x, y = points.T
    terms = np.column_stack([x**2 - y**2, 2 * x * y, 2 * x, 2 * y, np.ones(len(x))])
    fit = np.linalg.lstsq(terms, -(x**2 + y**2) / 2, rcond=None)[0]
    shape = np.array([[0.5 + fit[0], fit[1]], [fit[1], 0.5 - fit[0]]])
    weights, axes = np.linalg.eigh(shape)
    stray = np.mean((terms @ fit + (x**2 + y**2) / 2) ** 2)
    if stray > most_stray or weights[0] * MOST_IMBALANCE**2 < weights[1]:
        return None
    return -np.linalg.solve(shape, fit[2:4]), axes * np.sqrt(2 * weights) @ axes.T


def travel(iq: Floats, arc: Arc) -> Floats:
    """The unwrapped phase in radians, which follows the chest's distance.

    AC coupling takes the echo through its centre whenever the chest turns back. Steps there count little.
    """
    i, q = arc.echo(iq).T
    swept = i[:-1] * q[1:] - q[:-1] * i[1:]
    if arc.fitted:
        steps = np.arctan2(swept, i[:-1] * i[1:] + q[:-1] * q[1:])
    else:
        power = i**2 + q**2
        steps = 2 * swept / (power[:-1] + power[1:] + np.median(power) + TINY)
    return np.concatenate([[0.0], np.cumsum(steps)])


def velocity(iq: Floats, span: int) -> Floats:
    """The phase's step at each sample, damped where the echo is weak for the `span` samples around it."""
    if iq.shape[1] == 1:
        return np.diff(iq[:, 0], prepend=iq[0, 0])
    i, q = fit_arc(iq).echo(iq).T
    power = i**2 + q**2
    scale = (power[:-1] + power[1:]) / 2 + FADED * np.abs(moving_mean(power, span)[1:]) + TINY
    steps = (i[:-1] * q[1:] - q[:-1] * i[1:]) / scale
    return np.concatenate([steps[:1], steps])
