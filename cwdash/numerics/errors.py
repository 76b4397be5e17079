"""The error that stands in for a number which could be wrong."""


class AccuracyError(ArithmeticError):
    """A method could not reach its documented accuracy, so it returns no number."""
