"""The target τ, as a handle on the singular values."""

import hashlib
from collections.abc import Sequence

from harmlbd import Spectrum
from harmlbd.studies.dense_process import DenseSVD
from harmlbd.ui.explore.explorer import TAU_HANDLE, Explorer
from harmlbd.ui.explore.settings import MAX_TAU
from harmlbd.ui.handle import Backdrop, Mark, drag_handle
from harmlbd.ui.jobs import page_slot
from harmlbd.ui.source import ChosenMatrix

HEADROOM = 1.02


def show_strip(explorer: Explorer, backdrop: Backdrop, estimates: Sequence[float]) -> None:
    settings, chosen = explorer.settings, explorer.chosen
    drag_handle(
        "Target τ",
        0.0,
        float(f"{HEADROOM * chosen.norm:.3g}") or 1.0,
        settings.tau,
        key=TAU_HANDLE,
        symbol="τ",
        backdrop=backdrop,
        marks=[Mark(float(x), f"Our value {i + 1}: {x:.10g}") for i, x in enumerate(estimates)],
        nearest=settings.k,
        zoom=True,
        close_up=True,
        typed_limit=MAX_TAU,
    )


def spectrum_backdrop(
    chosen: ChosenMatrix, dense: DenseSVD | None, may_start: bool
) -> tuple[Backdrop, bool]:
    """The true values if they are known, else their density; and whether that is still coming."""
    name = hashlib.sha256(chosen.key.encode()).hexdigest()[:16]
    slot = page_slot("density")
    if dense is not None and dense.reference is not None:
        values = dense.reference.s
        caption = f"All {len(values):,} singular values, and a close-up. ▲ marks our values."
        return Backdrop(f"{name}-values", values=values, caption=caption), False
    if not may_start and (slot.job is None or slot.job.key != chosen.key):
        return Backdrop(f"{name}-empty"), False
    job = slot.ensure(chosen.key, lambda _: Spectrum(chosen.matrix).density())
    is_coming = job.running
    if job.result is None:
        caption = job.error or "Estimating where the singular values lie…"
        return Backdrop(f"{name}-empty", caption=caption), is_coming
    caption = "Density of the singular values, estimated from products. ▲ marks our values."
    return Backdrop(f"{name}-density", density=job.result, caption=caption), False
