"""The failures that a user can cause, each with the exit status that it gives a command."""

from patrolc_spec.text import printable

INTERRUPTED, TERMINATED = 130, 143  # as a shell reports Ctrl-C and SIGTERM


class PatrolError(Exception):
    """Something a user can put right. The message says where and how."""

    exit_status = 1

    def describe(self) -> str:
        """The text that a command prints."""
        return f"error: {printable(str(self))}"


class PlanError(PatrolError):
    """A plan or roster is malformed, breaks the rules, or belongs to another game."""


class UsageError(PatrolError):
    """A wrong option, or a file that cannot be read or written."""

    exit_status = 2


class NoPlanError(PatrolError):
    """The game is too large for what was asked, or the solver failed."""

    exit_status = 3
