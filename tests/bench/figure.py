"""What a measurement yields."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    at_most: float
    detail: str

    @property
    def is_met(self) -> bool:
        return self.value <= self.at_most

    def __str__(self) -> str:
        verdict = "ok" if self.is_met else "MISSED"
        return (
            f"{self.name:<28}{self.value:7.3f} {self.unit:<4}"
            f"at most {self.at_most:<5g}{verdict:<7}{self.detail}"
        )
