"""The nine cases of the speed benchmark."""

from typing import NamedTuple

from scipy import sparse

import harmlbd
from harmlbd.matrices import find_matrix


class Case(NamedTuple):
    name: str
    tau: float
    k: int
    m: int | None = None  # for the paper's method, where that is timed

    def __str__(self) -> str:
        return f"{self.name}, τ = {self.tau:g}, k = {self.k}"

    def matrix(self) -> sparse.csr_array:
        if self.name in _GENERATED:
            name, size = _GENERATED[self.name]
            return harmlbd.gallery(name, size=size)
        return sparse.csr_array(find_matrix(f"{_GROUPS[self.name]}/{self.name}"))


_GENERATED = {"random": ("random", 10_000), "convection": ("convection3d", 30)}
_GROUPS = {"well1850": "HB", "dw2048": "Bai", "lshp2233": "HB", "epb1": "Averous"}
CASES = (
    Case("well1850", 0.01, 3, 20),
    Case("dw2048", 0.2, 3, 40),
    Case("dw2048", 0.5, 3, 40),
    Case("dw2048", 0.8, 3, 40),
    Case("lshp2233", 4.5, 3, 40),
    Case("lshp2233", 4.5, 10, 40),
    Case("epb1", 0.1, 5),
    Case("random", 3, 5),
    Case("convection", 2, 5),
)
