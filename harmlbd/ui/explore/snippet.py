"""The Python that reproduces a run."""

import json
from dataclasses import asdict

from harmlbd.ui.explore.settings import Settings


def python_for(matrix_code: str, settings: Settings) -> str:
    defaults = asdict(Settings(tau=0)) | {"m": None}
    options = settings.solver_options() | {"verify": settings.verify}
    given = [
        f"{name}={json.dumps(value) if isinstance(value, str) else repr(value)}"
        for name, value in options.items()
        if value != defaults[name]
    ]
    target = f"tau={float(settings.tau)!r}, k={settings.k}"
    if settings.engine == "fast":
        call = f"harmlbd.Spectrum({', '.join(['A', *given])}).near({target})"
    else:
        call = f'harmlbd.solve(A, {target}, method="harmonic", {", ".join(given)})'
    return f"import harmlbd\n\n{matrix_code}\nresult = {call}\nprint(result.s, result.message)\n"
