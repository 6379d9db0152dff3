"""Lesson 1: a Ritz value is an average, and only at the ends can an average be trusted."""

import numpy as np

from harmlbd.studies.lessons.interior import EXAMPLE, Blend, Growth
from harmlbd.ui import look

from .. import drawing as draw
from ..lesson import Control, Frame, Lesson

TEXT = r"""
$m$ Lanczos steps build orthonormal bases $P$ and $Q$, and the small matrix $B = P^T\!AQ$. Its
singular values, the **Ritz values**, approximate those of $A$, which are eigenvalues of

$$
\tilde A = \begin{bmatrix} 0 & A \\ A^T & 0 \end{bmatrix}, \qquad \lambda = \pm\sigma_i .
$$

A Ritz value is an *average* $\sum w_i \lambda_i$, weighted by how much of each eigenvector its own
vector holds. An average can reach the top only if all its weight is there, and the largest values
settle first.

Anywhere else, weights on the left and the right can balance, so a Ritz value can sit on the target
$\tau$ with a useless vector. Even the smallest $\sigma$ is in the middle of $\tilde A$'s spectrum.
"""
SETTING = "Here $A$ is 60 × 60, with no singular value between 0.8 and 1.2."
QUESTION = "Drag $m$ from 20 to 45. Do Ritz values stop turning up in the empty gap?"
ANSWER = """
No. They keep crossing it, at $m$ = 22, 30, 35 and 40 among others, long after the largest have
settled. Each new Ritz value is born below all the others and climbs, so it must cross the gap to
reach the values above. A method that takes the Ritz value nearest τ is fooled each time.
"""


def control(growth: Growth) -> Control:
    options = {"step": 1, "symbol": "m", "colour": look.INK}
    return Control("m", "Lanczos steps m", 3, growth.subspace.m, [growth.case.m], options)


def frame(growth: Growth, position: list[float]) -> Frame:
    case, m = growth.case, round(position[0])
    blends = {
        "smallest": growth.blend(m, 0),
        "nearest τ": growth.blend(m, case.tau),
        "largest": growth.blend(m, 2 * case.norm),
    }
    span = [-1.05 * case.norm, 1.05 * case.norm]
    traces = _paths(growth, m)
    for row, blend in enumerate(blends.values()):
        traces += _balance(growth, blend, row)
    traces += [draw.key("settled", draw.HARMONIC_MARKER), draw.key("not yet", draw.RITZ_MARKER)]
    figure = draw.figure(
        "Ritz values as m grows",
        traces,
        legend=draw.legend(0, 1, xanchor="left"),
        xaxis=draw.axis(span, showticklabels=False, matches="x2"),
        yaxis=draw.axis(
            [growth.subspace.m * 1.09, 0], "m", domain=[0.46, 1], tickvals=[1, 15, 30, 45]
        ),
        xaxis2=draw.axis(span, "eigenvalues ±σ of Ã", anchor="y2"),
        yaxis2=draw.rows(*blends, domain=[0, 0.385], anchor="x2", range=[-0.25, 2.85]),
        shapes=[draw.upright(case.tau, look.TARGET, panel) for panel in (1, 2)],
        annotations=[
            draw.label(case.tau, 0, "τ", look.TARGET, yanchor="bottom"),
            draw.label(span[0], growth.subspace.m * 1.05, "true", look.TRUE_VALUE, xanchor="right"),
            draw.caption("Three of them (▲), balancing their weights w", 2),
        ],
    )
    settings = case.settings | {"m": m, "extraction": "ritz", "restart": 1}
    reading = _reading(growth, m, blends["nearest τ"])
    return Frame(figure, reading, {"Open this case in Explore": settings})


def _paths(growth: Growth, m: int) -> list[draw.Part]:
    """The path of the largest Ritz value, the second largest and so on, and their mirror images."""
    steps = np.arange(1, growth.subspace.m + 1)
    decimals = 4 - round(np.log10(growth.case.norm))  # keeps the frame small

    def lines(shown: np.ndarray, colour: str, width: float) -> draw.Part:
        values = np.where(shown, growth.values, np.nan)
        x = np.vstack([np.hstack([values, -values]), np.full(2 * len(steps), np.nan)]).T.ravel()
        y = np.tile(np.append(steps, 0), 2 * len(steps))
        is_needed = np.isfinite(x) | np.isfinite(np.roll(x, 1))
        return draw.curve(x[is_needed].round(decimals), y[is_needed], colour, width=width)

    is_past = steps[:, None] <= m
    now, is_settled = growth.values[m - 1, :m], growth.is_settled[m - 1, :m]
    settled, moving = (np.outer([1, -1], now[which]).ravel() for which in (is_settled, ~is_settled))
    return [
        lines(steps[:, None] >= m, look.FAINT, 1),
        lines(is_past, look.GREY, 0.8),
        lines(is_past & growth.is_settled, look.KEPT, 1.6),
        draw.dots(moving, m, draw.RITZ_MARKER | {"size": 6}, "Ritz value"),
        draw.dots(settled, m, draw.HARMONIC_MARKER | {"size": 6}, "Settled Ritz value"),
        draw.ticks(growth.eigenvalues, len(steps) * 1.05, 0.025 * len(steps)),
    ]


def _balance(growth: Growth, blend: Blend, row: int) -> list[draw.Part]:
    """A beam that carries the weights, with the Ritz value as its fulcrum."""
    colour, reach = look.KEPT if blend.is_settled else draw.RITZ, growth.case.norm
    heights = 0.75 * blend.weights / blend.weights.max()
    shown = heights > 0.005
    places = growth.eigenvalues[shown]
    fulcrum = {"symbol": "triangle-up", "size": 11, "color": look.INK}
    return [
        draw.curve([-reach, reach], row, look.GREY, 2, width=1),
        draw.segments((places, row), (places, row + heights[shown]), colour, 2, width=2.5),
        draw.dots(blend.value, row - 0.1, fulcrum, "Ritz value", 2),
    ]


def _reading(growth: Growth, m: int, nearest: Blend) -> str:
    case = growth.case
    index = case.reference.nearest(nearest.value, 1)[0]
    true = case.sigma[index]
    share = nearest.weights[np.abs(growth.eigenvalues - true) <= 1e-9 * case.norm].sum()
    return (
        f"The Ritz value nearest τ = {case.tau:.4g} is {nearest.value:.4g}. Its vector has "
        f"{share:.0%} of its weight on the closest true value, {true:.4g}. Settled, with a "
        f"residual under ‖A‖/1000: {growth.is_settled[m - 1].sum()} of {m}."
    )


LESSON = Lesson(
    tab="The interior",
    title="Why the interior is hard",
    text=TEXT,
    setting=SETTING,
    question=QUESTION,
    answer=ANSWER,
    example=EXAMPLE,
    study=Growth,
    control=control,
    frame=frame,
    takes_any_matrix=True,
)
