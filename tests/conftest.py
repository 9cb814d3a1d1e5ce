"""Keeps midnight out of a run of the tests.

Many tests hold what the product dates "today" against a date that they took earlier. So the tests, and the programs
that they start, run in the time zone where it is noon when they begin.
"""

import os
import time

if hasattr(time, "tzset"):  # Windows has none
    os.environ["TZ"] = f"NOON{time.gmtime().tm_hour - 12:+d}"  # POSIX counts the hours to the west
    time.tzset()
