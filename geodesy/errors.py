"""The exceptions that Planquadrat raises on purpose."""


class InputError(Exception):
    """The input cannot be computed. The message is written for the user and names the cause."""


class Cancelled(Exception):
    """The user stopped the run."""
