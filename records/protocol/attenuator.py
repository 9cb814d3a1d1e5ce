"""The measurements in the protocol of an attenuator, and of a repeatability study."""

from collections import defaultdict
from collections.abc import Sequence

from poverka.metrology.rounding import round_error, to_places
from poverka.metrology.text import msg
from poverka.metrology.units import Quantity, hz
from poverka.records import names
from poverka.records.details import AttenuatorDetails, Series, StudyDetails
from poverka.records.protocol import common, reflections
from poverka.records.protocol.page import Page
from poverka.records.result import Check, Result

_MOST_SERIES = 200
_ERROR = msg("Error ΔA, dB")
_PLACE: dict[object, common.Column] = {common.FREQUENCY: common.frequency, common.SETTING: lambda check: check.setting}


def measurements(page: Page, result: Result, details: AttenuatorDetails) -> None:
    """Add the tables and plots of an attenuator's verification."""
    if checks := common.checks_of(result, "vswr"):
        _vswr(page, checks)
    if not (checks := common.checks_of(result, "attenuation_error")):
        return
    if details.series:
        page.heading(msg("Observations of attenuation (Appendix 2)"))
    for series in details.series[:_MOST_SERIES]:
        _observations(page, series, series.indicator_unit or details.indicator_unit)
    if (more := len(details.series) - _MOST_SERIES) > 0:
        page.text(msg("And {count} more, which are in result.json", count=more), small=True)
    reflections.corrected_attenuations(page, details.attenuations)
    found = {(row.frequency_hz, row.setting_db): row for row in details.attenuations}

    def column(field: str) -> common.Column:
        return lambda check: to_places(getattr(found[check.frequency_hz or 0, check.setting or 0], field), 3)

    shown = {
        "initial_db": (msg("Initial, dB"), any(row.initial_db is not None for row in details.attenuations)),
        "nominal_db": (msg("Nominal, dB"), any(row.nominal_db != row.setting_db for row in details.attenuations)),
        "measured_db": (msg("Measured, dB"), True),
    }
    page.heading(msg("Attenuation error (3.2.2)"))
    columns = _PLACE | {head: column(field) for field, (head, wanted) in shown.items() if wanted}
    common.check_table(page, checks, columns, [_ERROR, msg("Limit, dB"), msg("Error of the verification, dB")])
    common.plot(page, checks, _ERROR, msg("Attenuation error. The bars are the error of the verification."))
    if result.is_calibration:  # the annex has its budgets
        return
    page.heading(msg("Error of the verification, dB"))
    common.terms_table(page, checks, _PLACE)
    total = msg(
        "The total is the root of the sum of the squares; beside ΔA it is rounded up. ΔA is nominal less measured."
    )
    page.text(total, small=True)


def study(page: Page, result: Result, details: StudyDetails) -> None:
    """Add those of a repeatability study."""
    page.heading(msg("Observations of attenuation (Appendix 2)"))
    for frequency in dict.fromkeys(series.frequency_hz for series in details.series):
        made = [series for series in details.series if series.frequency_hz == frequency]
        page.table(
            [
                msg("No."),
                msg("AO_(0), dB"),
                *(msg("AO_(i) at {setting}", setting=Quantity(row.setting_db, "dB")) for row in made[0].settings),
                msg("Drift, dB"),
            ],
            [
                [
                    s.repeat,
                    s.start_db,
                    *(to_places(s.start_db - row.measured_db, 3) for row in s.settings),
                    to_places(s.drift_db, 3),
                ]
                for s in made
            ],
            caption=hz(frequency),
        )
    if checks := common.checks_of(result, "repeatability"):
        page.heading(msg("Standard deviation (Appendix 2, item 6)"))
        rows = [
            [common.frequency(c), c.setting, names.rounded(c), names.limits_text(c, unit=False), common.outcome(c)]
            for c in checks
        ]
        page.table([*_PLACE, msg("σ, dB"), msg("Limit, dB"), common.OUTCOME], rows, marked=map(common.troubled, checks))
        common.plot(page, checks, msg("σ, dB"), msg("Standard deviation"))


def _vswr(page: Page, checks: list[Check]) -> None:
    rows: dict[object, dict[int, Check]] = defaultdict(dict)
    for check in checks:
        rows[check.frequency_hz, check.setting][(check.ports or [1])[0]] = check
    page.heading(msg("VSWR (3.2.1)"))
    page.table(
        [*_PLACE, msg("Input"), msg("Output"), msg("Limit"), msg("Error of measurement"), common.OUTCOME],
        [
            [
                common.frequency(either := next(iter(ports.values()))),
                either.setting,
                *(names.value_text(ports[port]) if port in ports else None for port in names.PORTS),
                names.limits_text(either),
                round_error(max(check.error or 0 for check in ports.values())),
                common.outcome(*ports.values()),
            ]
            for ports in rows.values()
        ],
        widths=[1.2, 1, 1, 1, 1, 1.1, 1.4],
        marked=[common.troubled(*ports.values()) for ports in rows.values()],
        badness=[common.badness(*ports.values()) for ports in rows.values()],
    )


def _observations(page: Page, series: Series, unit: str) -> None:
    caption = msg(
        "{frequency}: AO_(0) = {start} dB; indicator α = {mark}, and {closing} at the end (drift {drift} dB); "
        "series made: {attempts}",
        frequency=common.counted(series.frequency_hz, series.counted_hz),
        start=series.start_db,
        mark=Quantity(series.mark, unit),
        closing=Quantity(series.closing, unit),
        drift=to_places(series.drift_db, 3),
        attempts=series.attempts,
    )
    head = [
        common.SETTING,
        msg("Reference AO_(i), dB"),
        msg("Indicator α_(i)"),
        msg("Remainder, dB"),
        msg("Measured, dB"),
    ]
    rows = [
        [
            row.setting_db,
            row.reference_db,
            None if row.indicator is None else Quantity(row.indicator, unit),
            to_places(row.remainder_db, 3),
            to_places(row.measured_db, 3),
        ]
        for row in series.settings
    ]
    kept: Sequence[int]
    if any(row.indicator is not None for row in series.settings):
        kept = range(5)
    else:
        kept = (0, 1, 4)
    page.table([head[i] for i in kept], [[row[i] for i in kept] for row in rows], caption=caption)
