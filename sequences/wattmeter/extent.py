"""Whether a verification covers the whole of the wattmeter's type, as a certificate must say."""

from poverka.sequences.wattmeter.job import WattmeterJob

_EDGE_SHARE = 0.05  # a frequency this near to an edge of the band stands for it
_RANGE_STEP = 3.2  # between two ranges, at least


def covers_its_type(job: WattmeterJob) -> bool | None:
    """None if neither the job nor the catalogue gives the type's band."""
    covered = [_covers_band(unit) for unit in job.units()] + [_covers_ranges(unit) for unit in job.units()]
    if False in covered:
        return False
    if None in covered:
        return None
    return True


def _covers_band(job: WattmeterJob) -> bool | None:
    band_hz = job.device.band_hz()
    if band_hz is None:
        return None
    return min(job.frequencies) <= band_hz[0] * (1 + _EDGE_SHARE) and max(job.frequencies) >= band_hz[1] * (
        1 - _EDGE_SHARE
    )


def _covers_ranges(job: WattmeterJob) -> bool:
    """With no `all_ranges`, those of the job are taken as all, unless the type's power goes far above them."""
    device = job.device
    if device.sensor_only:
        return True
    if device.all_ranges:
        return set(device.all_ranges) <= set(device.ranges)
    known = device.known()
    most_w = known.limits.max_power_w if known else None
    return most_w is None or most_w < _RANGE_STEP * max(device.ranges)
