"""Lesson 3: θ chooses the vector, and ρ is the value to report."""

from typing import NamedTuple

import numpy as np

from harmlbd.studies.lessons.accuracy import EXAMPLE, FARTHEST, NEAREST, Accuracy, Errors
from harmlbd.ui import look
from harmlbd.ui.handle import Mark

from .. import drawing as draw
from ..lesson import Control, Frame, Lesson

TEXT = r"""
A harmonic $\theta$ keeps its distance from $\tau$, so it goes wrong just when $\tau$ is a good
guess: its error grows like $1/|\sigma - \tau|$. Its vectors stay good far longer. So the
method ranks by $\theta$, but reports $\rho = u^T\!Av$.

The theory sees this coming. Let $\delta$ be the sine of the angle from the true vectors to the
subspace, $S = \tilde A - \tau$ and $\lambda = \sigma - \tau$. Then for some $\theta$

$$
\begin{aligned}
|\theta - \sigma| &\le f \sqrt{\operatorname{cond} \tilde C}, \qquad
\sin\angle \le \delta + \frac{f}{\operatorname{sep}(\lambda, G)}, \\
f &= \frac{\delta}{\sqrt{1 - \delta^2}}\, \|\tilde B^{-1}\|\, \|S\|\, (\|S\| + |\lambda|).
\end{aligned}
$$

$\tilde B$ and $\tilde C$ are $S$ and $S^2$ projected on the subspace, and $G$ is
$\tilde B^{-1}\tilde C$ with this vector deflated. The catch is $\|\tilde B^{-1}\|$: one over the
distance from $\tau$ to the nearest Ritz value.
"""
SETTING = (
    "The same matrix at $m$ = 48, with σ = 1.2. The bounds are the paper's, corrected so that they "
    "scale with $A$."
)
QUESTION = "Put τ on the stray Ritz value (▲), and then almost on σ. Which does real harm?"
ANSWER = r"""
Only the second. At the stray value $\|\tilde B^{-1}\|$ and both bounds explode, yet the true errors
do not stir: the bounds are safe, not sharp. But once $\sigma - \tau$ is down to about $\delta^2$, θ
has been pushed all the way to the next singular value. The two vectors mix, and ρ loses five
digits too. A perfect guess is the worst target.
"""


class Curve(NamedTuple):
    panel: int
    field: str  # of `Errors`
    name: str
    named_at: float
    colour: str
    width: float = 2
    dash: str = "solid"


CURVES = (
    Curve(1, "value_bound", "bound on θ", 2e-4, look.GREY, 1.5, "dash"),
    Curve(1, "theta", "|θ − σ|", 2e-4, look.KEPT),
    Curve(1, "rho", "|ρ − σ|", 2e-8, look.GREEN, 3),
    Curve(2, "sine_bound", "bound", 2e-4, look.GREY, 1.5, "dash"),
    Curve(2, "sine", "true", 2e-4, look.KEPT),
    Curve(3, "inverse_norm", "‖B̃⁻¹‖", 2e-7, draw.RITZ),
)


def control(accuracy: Accuracy) -> Control:
    start = float(f"{accuracy.sigma - accuracy.case.tau:.3g}")
    marks = [Mark(float(pole), "Here τ is a Ritz value", draw.RITZ) for pole in accuracy.poles]
    options = {"symbol": "τ", "log": True, "marks": marks}
    return Control("distance", "Distance σ − τ", NEAREST, FARTHEST, [start], options)


def frame(accuracy: Accuracy, position: list[float]) -> Frame:
    now = accuracy.at(position[0])
    columns = dict(zip(Errors._fields, np.array(accuracy.curve).T, strict=True))
    distances = columns["distance"]
    traces = []
    labels = [
        draw.label(np.log10(pole), 6, "τ on a Ritz value", draw.RITZ, 3, xanchor="right", xshift=-4)
        for pole in accuracy.poles
    ]
    for panel, field, name, named_at, colour, width, dash in CURVES:
        marker, place = {"color": colour, "size": 9}, np.log10(named_at)
        traces += [
            draw.curve(distances, columns[field], colour, panel, width=width, dash=dash),
            draw.dots(now.distance, getattr(now, field), marker, name, panel, "%{y:.2e}"),
        ]
        height = np.interp(place, np.log10(distances), np.log10(columns[field]))
        corner: draw.Part = {"xanchor": "left", "yanchor": "bottom", "yshift": -3}
        labels.append(draw.label(place, height, name, colour, panel, **corner))
    across = draw.axis([NEAREST, FARTHEST], "← τ nears σ", type="log", dtick=2)
    up: draw.Part = {"type": "log", "dtick": 4, "tick0": 0, "showgrid": True}
    figure = draw.figure(
        "True errors and their bounds",
        traces,
        xaxis=across | {"matches": "x3", "visible": False},
        xaxis2=across | {"matches": "x3", "visible": False, "anchor": "y2"},
        xaxis3=across | {"anchor": "y3"},
        yaxis=draw.axis([1e-10, 1e8], "value error", domain=[0.53, 1], **up),
        yaxis2=draw.axis([1e-5, 1e7], "vector, sin ∠", domain=[0.23, 0.49], **up),
        yaxis3=draw.axis([3, 3e10], domain=[0, 0.19], **up),
        shapes=[draw.upright(now.distance, look.TARGET, panel) for panel in (1, 2, 3)],
        annotations=labels,
    )
    tau = float(f"{accuracy.sigma - now.distance:.14g}")
    links = {"Open this case in Explore": accuracy.case.settings | {"tau": tau, "restart": 1}}
    reading = (
        f"θ is off by {draw.power(now.theta)} and ρ by {draw.power(now.rho)}. The vector has "
        f"sin ∠ = {draw.power(now.sine)}, and the best in the subspace has "
        f"{draw.power(accuracy.delta)}."
    )
    if now.sine > 10 * accuracy.delta:
        return Frame(figure, f"{reading} This near σ, even the vector is spoilt.", links, "bad")
    return Frame(figure, reading, links)


LESSON = Lesson(
    tab="θ or ρ",
    title="Rank by θ, report ρ",
    text=TEXT,
    setting=SETTING,
    question=QUESTION,
    answer=ANSWER,
    example=EXAMPLE,
    study=Accuracy,
    control=control,
    frame=frame,
)
