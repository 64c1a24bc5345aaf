"""What a measurement yields."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    target: float
    detail: str
    is_floor: bool = False

    @property
    def is_met(self) -> bool:
        return self.value >= self.target if self.is_floor else self.value <= self.target

    def __str__(self) -> str:
        verdict = "ok" if self.is_met else "MISSED"
        bound = "at least" if self.is_floor else "at most"
        return (
            f"{self.name:<32}{self.value:7.3f} {self.unit:<4}"
            f"{bound:<9}{self.target:<5g}{verdict:<7}{self.detail}"
        )
