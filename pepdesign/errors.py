"""The exceptions and the warning that the package raises."""


class InputError(ValueError):
    """An argument or a file is wrong. The message gives the cause and the remedy."""


class SolverError(RuntimeError):
    """A solver returned nothing that could be checked."""


class ProofError(Exception):
    """No proof was found, or a certificate does not prove its claim."""


class AccuracyWarning(UserWarning):
    """A result is valid, but less sharp than the tolerance asked for."""


class MalformedCertificate(ProofError, InputError):
    """A file is not a certificate at all: bad input, and no proof."""
