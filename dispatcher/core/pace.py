"""How much longer or shorter a machine really takes, learnt from its runs."""

from statistics import median

SAMPLES_KEPT = 31
LEAST_SAMPLES = 5
# Beyond these a run says more about a missed message than about the machine.
_PLAUSIBLE = (0.25, 4.0)
# The median's standard error is about 1.25 s / √n, and s about 1.48 times the median deviation.
_ERROR_PER_DEVIATION = 1.25 * 1.48


def add_sample(samples: list[float], actual_seconds: int, nominal_seconds: int) -> None:
    if nominal_seconds > 0 and _PLAUSIBLE[0] <= actual_seconds / nominal_seconds <= _PLAUSIBLE[1]:
        samples.append(round(actual_seconds / nominal_seconds, 4))
        del samples[:-SAMPLES_KEPT]


def pace_of(samples: list[float]) -> float:
    """The median, which outliers do not move; or 1 while chance could explain it."""
    if len(samples) < LEAST_SAMPLES:
        return 1.0
    middle = median(samples)
    error = _ERROR_PER_DEVIATION * median(abs(sample - middle) for sample in samples) / len(samples) ** 0.5
    # A few runs understate their own scatter, so they have to be further out.
    errors_needed = 2 + 15 / len(samples)
    return round(middle, 2) if abs(middle - 1) > errors_needed * error else 1.0
