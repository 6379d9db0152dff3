"""Lesson 2: under 1/(σ − τ) the values nearest τ are the extreme ones."""

import numpy as np

from harmlbd.studies.lessons.projection import EXAMPLE, Extractions, Projection
from harmlbd.ui import look

from .. import drawing as draw
from ..lesson import Control, Frame, Lesson

TEXT = r"""
Averages can be trusted at the ends, so move the target there. The map
$\sigma \mapsto 1/(\sigma - \tau)$ turns the values nearest $\tau$ into the extremes of
$(\tilde A - \tau)^{-1}$.

That inverse is never formed. Keep the subspace $\mathcal E$ of vectors $\varphi = (Px, Qy)$, and
only tilt the test:

$$
\begin{aligned}
\text{Ritz:} \quad & (\tilde A - \theta)\,\varphi \;\perp\; \mathcal E \\
\text{harmonic:} \quad & (\tilde A - \theta)\,\varphi \;\perp\; (\tilde A - \tau)\,\mathcal E
\end{aligned}
$$

Now $1/(\theta - \tau)$ is an average of the $1/(\lambda_i - \tau)$, and cannot pass their
extremes. So a **harmonic value** $\theta$ never enters the empty interval around $\tau$. If one is
near $\tau$, a true value is at least as near.
"""
SETTING = "The subspace of lesson 1, at $m$ = 30. Moving τ costs no product with $A$."
QUESTION = (
    "Drag τ from 0.82 up to the stray Ritz value at 0.904. What becomes of its harmonic twin?"
)
ANSWER = r"""
It runs off to infinity: watch the label at the right edge. The stray vector has weight on both
sides of τ. In the new average those weights cancel, so $1/(\theta - \tau)$ goes to 0. The useless
candidate that Ritz ranks first is now ranked last.
"""

NAMES = ("θ", "Ritz", "true σ")


def control(projection: Projection) -> Control:
    case = projection.case
    high = max(1.05 * case.norm, case.tau)
    return Control("tau", "Target τ", 0, high, [case.tau], {"symbol": "τ"})


def frame(projection: Projection, position: list[float]) -> Frame:
    case, tau = projection.case, position[0]
    seen, high = projection.at(tau), control(projection).high
    low_end, high_end = max(seen.below, 0), min(seen.above, high)
    limit = 1 / max((high_end - low_end) / 10, case.norm / (5 * case.m))

    def mapped(values: np.ndarray | float) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.clip(1 / (np.asarray(values) - tau), -2 * limit, 2 * limit)

    heights = np.geomspace(1 / (high + tau), 2 * limit, 70)
    traces = [draw.curve(tau + s / heights, s * heights, look.GREY, 2, width=1) for s in (1, -1)]
    traces += [draw.ticks(case.sigma, 2, 0.35), _mapped_ticks(mapped(case.sigma))]
    kinds = (
        (seen.harmonic, draw.HARMONIC_MARKER, "Harmonic value θ"),
        (seen.ritz, draw.RITZ_MARKER, "Ritz value"),
    )
    for row, (values, marker, name) in reversed(list(enumerate(kinds))):
        images = mapped(values)
        is_off = np.abs(images) > limit
        off = {"symbol": [f"triangle-{'up' if x > 0 else 'down'}-open" for x in images[is_off]]}
        traces += [
            draw.dots(values, row, marker, name),
            draw.dots(values, images, marker, name, 2),
            draw.dots(2 - row, images[~is_off], marker, name, 3, "%{y:.4g}"),
            draw.dots(2 - row, limit * np.sign(images[is_off]), marker | off, name, 3, "off scale"),
        ]
    strays, reach = seen.strays(seen.ritz), [-1.06 * limit, 1.06 * limit]
    across = {"x0": 0, "x1": 1, "xref": "x3 domain", "yref": "y3"}
    beyond = ((float(mapped(seen.above)), 2 * limit), (float(mapped(seen.below)), -2 * limit))
    figure = draw.figure(
        "One subspace, two extractions",
        traces,
        xaxis=draw.axis([0, high], domain=[0, 0.8], showticklabels=False, matches="x2"),
        yaxis=draw.rows(*NAMES, domain=[0.8, 1]),
        xaxis2=draw.axis([0, high], "σ", domain=[0, 0.8], anchor="y2"),
        yaxis2=draw.axis(reach, "1 / (σ − τ)", domain=[0, 0.76], anchor="x2", zeroline=True,
                         zerolinecolor=look.FAINT),
        xaxis3=draw.rows("σ", "Ritz", "θ", domain=[0.82, 1], anchor="y3", tickangle=0),
        yaxis3=draw.axis(reach, domain=[0, 0.76], anchor="x3", matches="y2", visible=False),
        shapes=[
            *(draw.band(low_end, high_end, look.TARGET, panel) for panel in (1, 2)),
            *(draw.upright(tau, look.TARGET, panel) for panel in (1, 2)),
            *(draw.band(0, 1, look.TARGET, 3, **across, y0=a, y1=b) for a, b in beyond),
        ],
        annotations=[
            draw.caption("after<br>the map", 3, x=0.5, xanchor="center", align="center"),
            *(_far_label(value, high, limit) for value in seen.harmonic[-1:] if value > high),
            *(_stray_label(value, tau, limit) for value in strays[:1]),
        ],
    )  # fmt: skip
    settings = case.settings | {"tau": tau, "restart": 1}
    links = {
        "Open this case in Explore": settings,
        "With Ritz values": settings | {"extraction": "ritz"},
    }
    return Frame(figure, _reading(seen), links)


def _mapped_ticks(images: np.ndarray) -> draw.Part:
    return draw.segments((-0.3, images), (0.3, images), look.TRUE_VALUE, 3, width=1)


def _far_label(value: float, edge: float, limit: float) -> draw.Part:
    return draw.label(edge, -0.12 * limit, f"one θ = {value:.3g} →", look.KEPT, 2, xanchor="right")


def _stray_label(value: float, tau: float, limit: float) -> draw.Part:
    height = np.sign(value - tau) / max(abs(value - tau), 1 / limit)
    side = {"xanchor": "right", "xshift": -8} if value < tau else {"xanchor": "left", "xshift": 8}
    return draw.label(value, height, "stray", draw.RITZ, 2, **side)


def _reading(seen: Extractions) -> str:
    ritz, harmonic = (len(seen.strays(values)) for values in (seen.ritz, seen.harmonic))
    return (
        f"In the tinted interval, where A has no value: {ritz} Ritz, {harmonic} harmonic. "
        f"Nearest τ are the Ritz value {seen.ritz[0]:.4g}, with residual {seen.ritz_residual:.2g}, "
        f"and θ = {seen.harmonic[0]:.4g}, with residual {seen.harmonic_residual:.2g}."
    )


LESSON = Lesson(
    tab="Harmonic values",
    title="Harmonic projection",
    text=TEXT,
    setting=SETTING,
    question=QUESTION,
    answer=ANSWER,
    example=EXAMPLE,
    study=Projection,
    control=control,
    frame=frame,
    takes_any_matrix=True,
)
