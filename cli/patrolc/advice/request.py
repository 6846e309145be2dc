"""What advice is asked for. It is checked before any solver loads."""

import math
from dataclasses import dataclass

from patrolc.planning.settings import Settings
from patrolc_backends.children import cores
from patrolc_spec.errors import UsageError

DEFAULT_SENSOR = 0.5  # a cautious guess, since a sensor that never misses flatters itself
_MOST_JOBS = 1024


@dataclass(frozen=True)
class Request:
    sensor: float = DEFAULT_SENSOR
    time_limit: float | None = None
    jobs: int | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.sensor, float | int) and 0 < self.sensor <= 1):
            raise UsageError(f"a sensor's chance must be above 0 and at most 1, such as 0.8 for 80%, not {self.sensor}")
        if self.jobs is not None and not (isinstance(self.jobs, int) and 1 <= self.jobs <= _MOST_JOBS):
            raise UsageError(f"jobs must be a whole number from 1 to {_MOST_JOBS:,}, not {self.jobs}")
        Settings(time_limit=self.time_limit)

    @property
    def seconds(self) -> float:
        return Settings(time_limit=self.time_limit).seconds or math.inf

    @property
    def workers(self) -> int:
        return self.jobs or cores()
