"""The error that stands in for a number which could be wrong."""


class AccuracyError(ArithmeticError):
    """A method could not reach its documented accuracy, so it returns no number.

    Examples
    --------
    The wells of this V are mirror images, so rounding would decide the flux of a mirrored observable between them:

    >>> import cwdash as cw
    >>> model = cw.Landscape.through([0, 1, 2, 3, 4], [1, 0, 1, 0, 1], N=200)
    >>> try:
    ...     cw.DBDiffusion(model).autocorrelation_time(lambda m: (m - 2) ** 2)
    ... except cw.AccuracyError:
    ...     print("refused")
    refused
    """
