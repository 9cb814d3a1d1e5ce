"""Values that only look measured: a copy of another parameter, a constant filler, or another file's sweep.

Measured values never agree to the last digit. Computed ones do, so a sweep that is ideal and constant is left alone.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from poverka.drivers.measured.data import Measured, Parameter

if TYPE_CHECKING:
    from numpy.typing import NDArray

_DEEP = 1.001e-4  # −80 dB: a constant as small as this is a program's way to write "nothing"
_NOISE_DB = 0.02  # above what rounding to two decimal places adds


def _stretches(flags: "NDArray[Any]", least: int) -> Iterator[slice]:
    """Each unbroken stretch of true flags that is at least so long."""
    import numpy as np

    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    for start, end in edges[edges[:, 1] - edges[:, 0] >= least].tolist():
        yield slice(start, end)


def _least_points(points: int) -> int:
    """So many points in a row do not agree by chance. In a dense sweep rounding makes more of them agree."""
    return min(points, 4 if points <= 201 else 10)


def is_noisy(s: "NDArray[Any]") -> bool:
    """Whether some parameter jumps up and down from point to point, as no computed one does."""
    import numpy as np

    sizes = np.abs(s.reshape(len(s), -1))
    for column in sizes.T:
        bends_db = np.diff(20 * np.log10(column[column > 0]), 2)
        bends_db = bends_db[bends_db != 0]  # a filler hides nothing of the rest
        if len(bends_db) < 15:
            continue
        turns = np.mean(bends_db[1:] * bends_db[:-1] < 0)
        if turns > 0.4 and np.median(np.abs(bends_db)) > _NOISE_DB:
            return True
    return False


def constants(s: "NDArray[Any]", noisy: bool) -> "NDArray[Any]":
    """Marks the values that stand still where a measured one would move."""
    import numpy as np

    found = np.zeros(s.shape, bool)
    unchanged = s[1:] == s[:-1]
    if unchanged.all():
        return found
    least = _least_points(len(s))
    for to, source in np.argwhere((unchanged & (s[1:] != 0)).any(axis=0)).tolist():
        for steps in _stretches(unchanged[:, to, source], least - 1):
            value = s[steps.start, to, source]
            # An angle of zero may mean a scalar meter, whose rounded readings do repeat.
            angles = bool(s[:, to, source].imag.any())
            whole = steps.stop - steps.start == len(s) - 1
            if value and (abs(value) <= _DEEP or (noisy and (whole or angles))):
                found[steps.start : steps.stop + 1, to, source] = True
    return found


def copies(s: "NDArray[Any]", reciprocal: bool, noisy: bool) -> Iterator[tuple[Parameter, Parameter, "NDArray[Any]"]]:
    """Each parameter that is a copy, the one that it repeats, and the points at which it does.

    Of two reflections or two transmissions the one from the lower port is taken as measured, since an analyzer that
    measures one way only drives its first port. If a transmission equals a reflection, neither can be believed.
    """
    pairs = _equal_somewhere(s)
    mirrored = None  # where a two-port's S22 is a copy of its S11
    for first, second in sorted(pairs, key=lambda pair: pair[0] == pair[1][::-1]):
        alike = (first[0] == first[1]) == (second[0] == second[1])
        one_sweep = first[1] == second[1] and not alike
        where = _copied(s[:, first[0], first[1]], s[:, second[0], second[1]], one_sweep)
        if s.shape[1] == 2 and (first, second) == ((0, 0), (1, 1)):
            mirrored = where
        if first == second[::-1] and reciprocal:
            # A reciprocal device's S12 equals its S21 when it is computed, and here and there when it is rounded.
            if mirrored is not None:
                where &= mirrored
            elif not (noisy and where.all()):
                continue
        if where.any():
            yield second, first, where
            if not alike:
                yield first, second, where


def _equal_somewhere(s: "NDArray[Any]") -> list[tuple[Parameter, Parameter]]:
    """Sorting each point's values finds these without trying every pair of a large matrix."""
    import numpy as np

    points, ports = s.shape[:2]
    by_source = s.transpose(0, 2, 1).reshape(points, -1)
    keys = np.where(by_source == 0, np.nan, by_source.real + np.pi * by_source.imag)
    order = np.argsort(keys, axis=1, kind="stable")
    equal = np.diff(np.take_along_axis(keys, order, axis=1), axis=1) == 0
    codes, counts = np.unique(order[:, :-1][equal] * ports**2 + order[:, 1:][equal], return_counts=True)
    found = []
    for code in codes[counts >= _least_points(points) // 2].tolist():
        first, second = divmod(code, ports**2)
        found.append(((first % ports, first // ports), (second % ports, second // ports)))
    return found


def _copied(first: "NDArray[Any]", second: "NDArray[Any]", one_sweep: bool) -> "NDArray[Any]":
    """Parameters of an ideal device may share a constant magnitude and a turning angle.

    `one_sweep` is true of a port's reflection and a transmission from it, for which that is no excuse.
    """
    import numpy as np

    found = np.zeros(len(first), bool)
    for stretch in _stretches((first == second) & (first != 0), _least_points(len(first))):
        values = first[stretch]
        if one_sweep:
            found[stretch] = (values != values[0]).any()
        else:
            found[stretch] = np.ptp(np.abs(values)) > 1e-4 * np.abs(values).max() + 2e-6
    return found


def same_sweep(first: Measured, second: Measured) -> bool:
    """Whether two files hold one measurement, though in another form, cut to another range or turned round.

    A sweep that was saved before it ended repeats the one before it only in part, and counts too.
    """
    import numpy as np

    if first.ports != second.ports:
        return False
    if np.array_equal(first.frequencies_hz, second.frequencies_hz):
        ours, theirs = first.s, second.s
    else:
        axes = first.frequencies_hz.round(), second.frequencies_hz.round()
        _, here, there = np.intersect1d(*axes, return_indices=True)
        ours, theirs = first.s[here], second.s[there]
    if len(ours) < _least_points(min(len(first.s), len(second.s))):
        return False
    if not (first.has_angles and second.has_angles):
        ours, theirs = np.abs(ours), np.abs(theirs)
    if (ours == ours[0]).all():  # ideal files of different measurements may well agree in part
        return np.array_equal(ours == 0, theirs == 0) and _agree(ours, theirs)
    return _agree(ours, theirs) or (first.ports == 2 and _agree(ours, theirs[:, ::-1, ::-1]))


def _agree(ours: "NDArray[Any]", theirs: "NDArray[Any]") -> bool:
    """To the digits that survive saving in another form, in every parameter that both have."""
    import numpy as np

    least = _least_points(len(ours))
    close, compared = np.ones(len(ours), bool), np.zeros(len(ours), bool)
    for to, source in np.ndindex(ours.shape[1:]):
        one, other = ours[:, to, source], theirs[:, to, source]
        both = (one != 0) & (other != 0)
        close &= ~both | np.isclose(one, other, rtol=2e-4, atol=1e-6)
        compared |= both
        if close.sum() < least:
            return False
    if compared.any() and close.all():
        return True
    return any(_stretches(close & compared, least)) and is_noisy(ours)
