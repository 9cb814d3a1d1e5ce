"""Complex reflections in a protocol: a corrected mismatch, and a meter's check standard."""

from poverka.metrology.rounding import to_places
from poverka.metrology.terms import role_name
from poverka.metrology.text import Message, msg
from poverka.metrology.units import db, hz
from poverka.records.details import Attenuation, Comparison, StandardCheck, StandardPoint
from poverka.records.protocol import common
from poverka.records.protocol.page import Page

_MOST_POINTS = 6  # of a check standard; the workbook has the rest
_HEADING = msg("Correction of the mismatch")


def _wave(parts: tuple[float, float] | None, has_phase: bool = True) -> object:
    if parts is None:
        return None
    real, imaginary = to_places(parts[0], 4), to_places(abs(parts[1]), 4)
    if not has_phase:
        return real
    return Message("{real} {sign} j{imaginary}").given(
        real=real, sign="−" if parts[1] < 0 else "+", imaginary=imaginary
    )


def corrected_factors(page: Page, comparisons: list[Comparison]) -> None:
    """At the first point of each frequency, where the factor is taken."""
    taken = {found.frequency_hz: found for found in reversed(comparisons) if found.corrected}
    corrected = [(found, found.corrected) for found in reversed(taken.values()) if found.corrected]
    if not corrected:
        return
    roles = list(dict.fromkeys(role for _, own in corrected for role in own.reflections))
    page.heading(_HEADING)
    head = [common.FREQUENCY, *(Message("Γ: {role}").given(role=role_name(role)) for role in roles)]
    head += [msg("Before"), msg("Correction"), msg("After"), msg("u of the rest, %")]
    rows = [
        [
            hz(found.frequency_hz),
            *(_wave(own.reflections.get(role)) for role in roles),
            *(to_places(value, 4) for value in (own.uncorrected_factor, own.correction, found.factor)),
            to_places(own.u, 2),
        ]
        for found, own in corrected
    ]
    page.table(head, rows, widths=[1.1, *[2.1] * len(roles), 1, 1.2, 1, 1.1])
    text = msg(
        "The ratio of readings is multiplied by the correction, and the factor η′ is given before and after. "
        "A feed-through meter's Γ is its effective reflection. The error counts three times the u of the rest."
    )
    page.text(text, small=True)


def corrected_attenuations(page: Page, attenuations: list[Attenuation]) -> None:
    rows = [
        [
            hz(found.frequency_hz),
            db(found.setting_db),
            *(to_places(value, 3) for value in (before, found.measured_db - before, found.measured_db)),
        ]
        for found in attenuations
        if (before := found.uncorrected_db) is not None
    ]
    if rows:
        page.heading(_HEADING)
        head = [common.FREQUENCY, msg("Setting"), msg("Before"), msg("Correction"), msg("After")]
        page.table(head, rows, caption=msg("Attenuation, dB"))


def _share(point: StandardPoint) -> float:
    """A point with no data comes first."""
    if point.difference is None:
        return float("inf")
    return point.difference / point.limit


def check_standards(page: Page, checks: list[StandardCheck]) -> None:
    if checks:
        page.heading(msg("Check standard"))
    for check in checks:
        worst = sorted(sorted(check.points, key=_share)[-_MOST_POINTS:], key=lambda point: point.frequency_hz)
        caption = msg("{role}, port 1, against {standard}. The worst {shown} of {count} points.")
        caption = caption.given(
            role=role_name(check.role), standard=check.model, shown=len(worst), count=len(check.points)
        )
        rows = [
            [
                hz(point.frequency_hz),
                _wave(point.certified, check.has_phase),
                _wave(point.measured, check.has_phase),
                None if point.difference is None else to_places(point.difference, 4),
                to_places(point.limit, 4),
            ]
            for point in worst
        ]
        head = [common.FREQUENCY, msg("Certified Γ"), msg("Measured Γ"), msg("Difference"), msg("Allowed")]
        page.table(head, rows, caption=caption, widths=[1, 1.6, 1.6, 1, 1], marked=[not each.holds for each in worst])
        if not check.has_phase:
            page.text(msg("This meter gives only magnitudes, so an error of phase would not be seen."), small=True)
