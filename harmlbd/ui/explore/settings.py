"""What a visitor can set on Explore, and how it is written in a link."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from harmlbd.ui.links import as_parameter

MAX_TAU = 1e300
MAX_K = 100
MAX_M = 1000
MAX_EXTRA = 100
MAX_SEED = 2**32 - 1
MAX_RESTARTS = 100_000
TOL_RANGE = (1e-15, 0.1)
EXTRACTIONS = ("harmonic", "refined", "ritz")


@dataclass(frozen=True)
class Settings:
    """Everything that decides a run, but for the matrix."""

    tau: float
    k: int = 3
    m: int = 40
    tol: float | None = None
    seed: int = 0
    extra: int = 3
    adaptive: bool = True
    extraction: str = "harmonic"
    norm: int = 2
    verify: bool = True
    max_restarts: int | None = None
    engine: str = "paper"

    @property
    def smallest_m(self) -> int:
        """Room for the kept values and one shift, since there may be only m − 1 harmonic values."""
        return self.k + self.extra + 2

    def solver_options(self) -> dict[str, Any]:
        """The keyword arguments of `iterate` for the paper's method, or of `Spectrum`."""
        shared = {"tol": self.tol, "norm": self.norm, "seed": self.seed}
        if self.engine == "fast":
            return shared | {"verify": self.verify}
        own = ("m", "extra", "adaptive", "extraction", "max_restarts")
        return shared | {name: getattr(self, name) for name in own}

    def fitted(self, shape: tuple[int, int]) -> tuple["Settings", list[str]]:
        """The nearest settings that are possible for a matrix, and what was changed."""
        fit, changes = self, []
        if fit.k > min(shape):
            fit = replace(fit, k=min(shape))
            changes.append(f"k was lowered to {fit.k}: this matrix has no more singular values.")
        if fit.m < fit.smallest_m:
            fit = replace(fit, m=fit.smallest_m)
            changes.append(
                f"m was raised to {fit.m}: a restart keeps k + extra = {fit.k + fit.extra} "
                "values and needs room for a shift."
            )
        return fit, changes


@dataclass(frozen=True)
class View:
    """How a run is shown. `pace` is restarts a second, and `restart` is where it is paused."""

    pace: float | None = None
    axis: str = "stretched"
    restart: int | None = None


@dataclass(frozen=True)
class Parameter:
    expected: str
    read: Callable[[str], Any]


def _number(kind: type, low: float, high: float, none: str | None = None) -> Parameter:
    def read(text: str) -> Any:
        if text == none:
            return None
        value = kind(text)
        if not (low <= value <= high and math.isfinite(value)):
            raise ValueError(text)
        return value

    ends = f"whole number from {low} to {high}" if kind is int else f"number from {low} to {high}"
    return Parameter(f"a {ends}" + (f", or {none}" if none else ""), read)


def _choice(*values: Any) -> Parameter:
    by_name = {as_parameter(value): value for value in values}
    return Parameter(" or ".join(by_name), by_name.__getitem__)


PARAMETERS = {
    "tau": _number(float, 0, MAX_TAU),
    "k": _number(int, 1, MAX_K),
    "m": _number(int, 1, MAX_M),
    "tol": _number(float, *TOL_RANGE, none="auto"),
    "seed": _number(int, 0, MAX_SEED),
    "extra": _number(int, 0, MAX_EXTRA),
    "adaptive": _choice(True, False),
    "extraction": _choice(*EXTRACTIONS),
    "norm": _choice(2, 1),
    "verify": _choice(True, False),
    "max_restarts": _number(int, 1, MAX_RESTARTS, none="auto"),
    "engine": _choice("paper", "fast"),
    "pace": _number(float, 0.1, 10_000, none="full"),
    "axis": _choice("stretched", "linear"),
    "restart": _number(int, 1, MAX_RESTARTS),
}


def from_params(params: Mapping[str, str], tau: float) -> tuple[Settings, View, list[str]]:
    """Read a link. What it lacks takes its default, as does what is wrong, with a complaint."""
    values: dict[str, Any] = {"tau": tau}
    complaints = []
    for name, parameter in PARAMETERS.items():
        try:
            if name in params:
                values[name] = parameter.read(params[name].strip().lower())
        except (ValueError, KeyError):
            complaints.append(f"The link's {name} was ignored: it must be {parameter.expected}.")
    view = View(**{f.name: values.pop(f.name) for f in fields(View) if f.name in values})
    return Settings(**values), view, complaints


def to_params(settings: Settings, view: View) -> dict[str, str]:
    """tau, k and m, and whatever else is not at its default."""
    defaults = asdict(Settings(tau=0)) | asdict(View())
    return {
        name: as_parameter(value)
        for name, value in (asdict(settings) | asdict(view)).items()
        if name in ("tau", "k", "m") or value != defaults[name]
    }
