"""The host's choices, on their way from `smp app` to the app's script through the environment."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field

from smp.errors import InputError
from smp.experiments.pool import available_cores
from smp.inference import Settings

_VARIABLE = "SMP_HOSTING"
_MOST_WORKERS = 64


@dataclass(frozen=True)
class Hosting:
    time_limit: float = 30.0  # seconds
    memory_limit: float = 1024.0  # megabytes
    workers: int = field(default_factory=lambda: min(available_cores(), 8))

    def __post_init__(self) -> None:
        Settings(time_limit=self.time_limit, memory_limit=self.memory_limit)  # which checks them
        if not 0 <= self.workers <= _MOST_WORKERS:
            raise InputError(f"The workers must be from 0 to {_MOST_WORKERS}, not {self.workers}.")

    def as_environment(self) -> dict[str, str]:
        return {_VARIABLE: json.dumps(asdict(self))}

    @classmethod
    def from_environment(cls, environment: Mapping[str, str]) -> "Hosting":
        return cls(**json.loads(environment.get(_VARIABLE, "{}")))
