"""The one exception for mistakes that a user can mend."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message is one line that names the cause and, where there is one, the cure."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`."""
    return InputError(f"unknown {kind} '{name}': choose from {', '.join(choices)}")
