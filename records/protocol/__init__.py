"""The protocol: a pure function of the result."""

from typing import assert_never

from poverka.metrology.text import Language
from poverka.records.details import AttenuatorDetails, CustomDetails, NetworkDetails, StudyDetails, WattmeterDetails
from poverka.records.protocol import attenuator, closing, custom, frame, network, uncertainty, wattmeter
from poverka.records.protocol.page import Page
from poverka.records.result import Result


def protocol_page(result: Result, language: Language) -> Page:
    """The whole protocol, ready to be typeset."""
    page = Page(language)
    frame.opening(page, result)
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
    if result.particulars.uncertainty_annex:
        uncertainty.annex(page, result)
    return page
