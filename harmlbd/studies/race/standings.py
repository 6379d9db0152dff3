"""Judges the laps. Nothing that a contender says about itself counts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from harmlbd.studies.dense import TIE, Reference, judge
from harmlbd.studies.race.contenders import Contender, Terms
from harmlbd.studies.race.lap import Ending, Lap

# Each method tests against its own estimate of ‖A‖₂, and these differ a little.
NORM_SLACK = 1.05


class Mark(StrEnum):
    """Best first."""

    RIGHT = "right"
    UNBEATEN = "unbeaten"  # there is no dense SVD, and no rival has a value nearer τ
    UNCHECKED = "unchecked"  # there is neither a dense SVD nor a rival
    WRONG = "wrong set"
    NOT_CONVERGED = "not converged"
    OUT_OF_TIME = "out of time"
    FAILED = "failed"
    NOT_RUN = "not run"


@dataclass(frozen=True, eq=False)
class Standing:
    """`error` is the largest absolute error of the k values, where there is a reference."""

    contender: Contender
    lap: Lap
    mark: Mark
    remark: str = ""
    error: float | None = None

    @property
    def counts(self) -> bool:
        """Whether this answer can win."""
        return self.mark in (Mark.RIGHT, Mark.UNBEATEN, Mark.UNCHECKED)

    @property
    def seconds(self) -> float:
        return math.inf if self.lap.seconds is None else self.lap.seconds


def standings(
    laps: Mapping[Contender, Lap], terms: Terms, norm: float, spectrum: np.ndarray | None = None
) -> list[Standing]:
    """The good answers, fastest first, and then the rest. `norm` estimates ‖A‖₂.

    The judge is `spectrum`, A's singular values from a dense SVD, or that of a lap. Without one
    the contenders judge each other: orthonormal triplets with small residuals prove that their
    values exist, so whoever lacks a nearer one is wrong.
    """
    if spectrum is None:
        spectrum = _spectrum_among(laps)
    threshold = NORM_SLACK * terms.tol * norm
    sound = {one: lap for one, lap in laps.items() if _fault(lap, terms.k, threshold) is None}
    rows = []
    for contender, lap in laps.items():
        if spectrum is not None:
            mark, remark, error = _by_spectrum(lap, terms.tau, spectrum, threshold)
        elif contender in sound:
            rivals = {one: other for one, other in sound.items() if one != contender}
            mark, remark, error = _by_rivals(lap, rivals, min(terms.tau, 2 * norm), TIE * norm)
        else:
            mark, remark, error = Mark.UNCHECKED, "", None
        mark, remark = _fault(lap, terms.k, threshold) or (mark, remark)
        rows.append(Standing(contender, lap, mark, f"{remark} {lap.remark}".strip(), error))
    ranks = list(Mark)
    return sorted(rows, key=lambda row: (0 if row.counts else ranks.index(row.mark), row.seconds))


def _spectrum_among(laps: Mapping[Contender, Lap]) -> np.ndarray | None:
    return next((lap.spectrum for lap in laps.values() if lap.spectrum is not None), None)


def _fault(lap: Lap, k: int, threshold: float) -> tuple[Mark, str] | None:
    """What is wrong with a lap, whatever A's singular values are."""
    if lap.ending != Ending.RETURNED:
        return Mark(lap.ending.value), ""
    if len(lap.values) < k:
        return Mark.NOT_CONVERGED, f"It returned {len(lap.values)} of the {k} triplets."
    if lap.residual is None or not lap.residual <= threshold:
        return Mark.NOT_CONVERGED, "" if lap.remark else "Its residual is above the tolerance."
    if not lap.orthonormal:
        return Mark.WRONG, "Its vectors are not orthogonal, so a value may count twice."
    return None


def _by_spectrum(
    lap: Lap, tau: float, spectrum: np.ndarray, threshold: float
) -> tuple[Mark, str, float | None]:
    no_vectors = np.empty((0, len(spectrum)))
    reference = Reference("the dense SVD", spectrum, no_vectors, no_vectors, float(spectrum.max()))
    verdict = judge(lap.values, tau, reference, threshold)
    # The dense SVD has no error against itself worth showing.
    has_error = len(verdict.errors) and lap.spectrum is None
    error = float(verdict.errors.max()) if has_error else None
    if verdict.right:
        return Mark.RIGHT, "", error
    remark = verdict.message.removeprefix("Wrong set: ")
    return Mark.WRONG, remark[0].upper() + remark[1:], error


def _by_rivals(
    lap: Lap, rivals: Mapping[Contender, Lap], tau: float, tie: float
) -> tuple[Mark, str, float | None]:
    def distances(one: Lap) -> np.ndarray:
        return np.sort(np.abs(one.values - tau))

    def doubt(one: Lap) -> float:
        """How far its values can be from as many different singular values."""
        return math.sqrt(len(one.values)) * (one.residual or 0.0) + tie

    if not rivals:
        return Mark.UNCHECKED, "", None
    for rival, other in rivals.items():
        if (distances(other) + doubt(other) < distances(lap) - doubt(lap)).any():
            return Mark.WRONG, f"{rival.label} found a value nearer τ, which this run missed.", None
    gaps = {other: np.abs(distances(other) - distances(lap)).max() for other in rivals.values()}
    alike = [other for other, gap in gaps.items() if gap <= doubt(other) + doubt(lap)]
    sharpest = min([lap, *alike], key=doubt)
    return Mark.UNBEATEN, "", None if sharpest is lap else float(gaps[sharpest])
