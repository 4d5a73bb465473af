"""All that the core's behaviour depends on besides the plant. It is journalled, so replay needs no file."""

from dataclasses import dataclass

HOUR = 3_600
DEFAULT_POLICY = "atcs"


@dataclass(frozen=True, slots=True)
class Settings:
    policy: str = DEFAULT_POLICY
    # T, γ, τ and β of the dissertation's rules.
    look_ahead_seconds: int = 16 * HOUR
    very_late_seconds: int = 2 * HOUR
    not_urgent_seconds: int = 24 * HOUR
    most_urgent: int = 3
    subset_seconds: int = 24 * HOUR
    atcs_slack_scale: float = 1.0
    atcs_setup_scale: float = 0.5
    # A rule sees this many jobs from the head of a queue, so that a decision takes bounded time.
    queue_window: int = 128
    least_split_seconds: int = HOUR // 2

    # False: rules only, and no re-plan is ever asked for.
    replans: bool = False
    # How long a free machine waits for material that is later than expected.
    patience_seconds: int = HOUR // 2
    # Once a machine is this far behind the plan, others may take its work.
    plan_lapse_seconds: int = 4 * HOUR
    plan_life_seconds: int = 12 * HOUR
    replan_debounce_seconds: int = 10
    repair_guess_seconds: int = 2 * HOUR
    learn_paces: bool = True

    resend_seconds: int = 2
    longest_resend_seconds: int = 60
    # How long a command may stay unconfirmed, or a task's fate unknown, before an alert.
    alert_seconds: int = 60
    # None suits machines that report only changes: they are silent only once their task is far overdue.
    silence_seconds: int | None = None
    keep_finished_seconds: int = 30 * 24 * HOUR
    shadow: bool = False
