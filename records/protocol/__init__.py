"""The protocol: a pure function of the result."""

from typing import assert_never

from poverka.metrology.text import Language, msg
from poverka.records.details import AttenuatorDetails, CustomDetails, NetworkDetails, StudyDetails, WattmeterDetails
from poverka.records.protocol import (
    attenuator,
    calibration,
    closing,
    custom,
    frame,
    network,
    reflections,
    uncertainty,
    wattmeter,
)
from poverka.records.protocol.page import Page
from poverka.records.result import Result


def protocol_page(result: Result, language: Language) -> Page:
    """The whole protocol, ready to be typeset."""
    page = Page(language)
    frame.opening(page, result)
    reflections.check_standards(page, result.check_standards)
    if result.is_calibration and result.checks:
        calibration.results(page, result)
        page.text(msg("In the tables that follow, each error stands for the expanded uncertainty U."), small=True)
    match result.details:
        case AttenuatorDetails() as details:
            attenuator.measurements(page, result, details)
        case WattmeterDetails() as details:
            wattmeter.measurements(page, result, details)
        case StudyDetails() as details:
            attenuator.study(page, result, details)
        case NetworkDetails() as details:
            network.measurements(page, result, details)
        case CustomDetails() as details:
            custom.measurements(page, result, details)
        case None:  # a defect ended the run
            pass
        case unknown:
            assert_never(unknown)
    closing.closing(page, result)
    if result.particulars.uncertainty_annex or result.is_calibration:
        uncertainty.annex(page, result)
    return page
