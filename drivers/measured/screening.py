"""From a file's values to those that may be believed. Whatever is left out gets a warning."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from poverka.drivers.measured import comments, copies
from poverka.drivers.measured.data import Measured, Parameter, parameter_names
from poverka.metrology.text import BadValueError, Message, msg
from poverka.metrology.units import hz

if TYPE_CHECKING:
    from numpy.typing import NDArray

_MOST_NAMED = 16  # parameters in one warning


@dataclass(frozen=True)
class Expected:
    """What is known of a file's device before the file is read."""

    computed: bool = False  # the file is a model, so equal values are honest
    reciprocal: bool = True  # false if S12 cannot equal S21, as in a circulator
    any_size: bool = False  # a run has begun with the file, under the limits of its day


@dataclass
class Screening:
    """The checks that follow the reading of any format. `name` is the file's, and warnings are added to `notes`."""

    name: str
    notes: list[Message]
    expected: Expected

    def apply(
        self,
        measured: Measured,
        uncorrected: Mapping[Parameter, int],
        absent: frozenset[Parameter] = frozenset(),
        half_matrix: bool = False,
    ) -> Measured:
        """The same sweep with each frequency once, and with zero for each value that was not measured.

        `uncorrected` gives the line of the comment that calls a parameter so. `absent` have no column in the file.
        """
        measured = self._without_repeats(measured)
        axis, s = measured.frequencies_hz, measured.s.copy()
        fillers = s == 0
        for to, source in absent:
            fillers[:, to, source] = False
        self._drop_uncorrected(s, uncorrected)
        noisy = not self.expected.computed and copies.is_noisy(s)
        if not self.expected.computed:
            fillers |= copies.constants(s, noisy)
        s[fillers] = 0
        self._warn_of_fillers(axis, fillers)
        if not self.expected.computed:
            self._drop_copies(axis, s, noisy and not half_matrix)
        return replace(measured, s=s)

    def warn_of_radians(self) -> None:
        """Magnitudes do not depend on the angles, so the file still serves."""
        text = msg("{path}: its angles look like radians, not degrees, so only its magnitudes can be used")
        self.notes.append(text.given(path=self.name))

    def _without_repeats(self, measured: Measured) -> Measured:
        """A segmented sweep has the border of two segments twice."""
        import numpy as np

        axis, s = measured.frequencies_hz, measured.s
        steps = np.diff(axis)
        if (steps < 0).any() or axis[0] < 0:
            raise BadValueError(msg("its frequencies do not rise"))
        if steps.all():
            return measured
        kept = np.append(True, steps > 0)
        firsts = s[kept][np.cumsum(kept) - 1]  # for each point, the first one at its frequency
        apart = ~np.isclose(np.abs(s), np.abs(firsts), rtol=0.01, atol=0.002).all(axis=(1, 2))
        if apart.any():
            cause = msg("it has {frequency} twice, with different values; delete the wrong line")
            raise BadValueError(cause.given(frequency=hz(float(axis[apart][0]))))
        if (unequal := (s != firsts).any(axis=(1, 2))).any():
            text = msg("{path} repeats some frequencies, such as {frequency}; the first reading of each was taken")
            self.notes.append(text.given(path=self.name, frequency=hz(float(axis[unequal][0]))))
        return replace(measured, frequencies_hz=axis[kept], s=s[kept])

    def _drop_uncorrected(self, s: "NDArray[Any]", uncorrected: Mapping[Parameter, int]) -> None:
        dropped = [(to, source) for to, source in uncorrected if s[:, to, source].any()]
        if not dropped:
            return
        for to, source in dropped:
            s[:, to, source] = 0
        if not s.any():
            raise comments.correction_was_off(uncorrected[dropped[0]])
        self._warn(msg("a comment says that correction was off for {names}", names=_some_names(dropped)))

    def _warn_of_fillers(self, axis: "NDArray[Any]", fillers: "NDArray[Any]") -> None:
        import numpy as np

        whole = fillers.all(axis=0)
        partly = fillers.any(axis=0) & ~whole
        for group in (whole, partly):
            if group.any():
                names = _some_names([(to, source) for source, to in np.argwhere(group.T).tolist()])
                cause = msg("a filler, such as a zero or a constant, stands for {names}", names=names)
                self._warn(cause, axis[fillers[:, group].any(axis=1)] if group is partly else None)

    def _drop_copies(self, axis: "NDArray[Any]", s: "NDArray[Any]", noisy: bool) -> None:
        found = list(copies.copies(s, self.expected.reciprocal, noisy))
        for copy, original, where in found:
            s[where, copy[0], copy[1]] = 0
            names = parameter_names([copy, original])
            cause = msg("{copy} is the same as {original}", copy=names[0], original=names[1])
            self._warn(cause, None if where.all() else axis[where])

    def _warn(self, cause: Message, frequencies_hz: "NDArray[Any] | None" = None) -> None:
        if frequencies_hz is None:
            self.notes.append(msg("{path}: {cause}, and that counts as not measured", path=self.name, cause=cause))
            return
        text = msg("{path}: {cause} at {count} points from {low} to {high}, and that counts as not measured")
        low, high = hz(float(frequencies_hz[0])), hz(float(frequencies_hz[-1]))
        self.notes.append(text.given(path=self.name, cause=cause, count=len(frequencies_hz), low=low, high=high))


def _some_names(parameters: list[Parameter]) -> tuple[str, ...]:
    names = parameter_names(parameters[:_MOST_NAMED])
    if len(parameters) > _MOST_NAMED:
        return (*names, "…")
    return names
