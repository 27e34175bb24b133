"""Bounds on input, set well above real use, so that a mistake is refused before it exhausts the machine."""

FILE_BYTES = 5_000_000
NESTING = 50
UNITS = 20_000
TIME_POINTS = 100_000
NETWORK_CUTS = 20_000
EVENTS_IN_AN_INSTANT = 10_000
TABLE_BYTES = 500_000_000  # of a file, and of a workbook once unpacked
TABLE_CELLS = 50_000_000
TABLE_COLUMNS = 16_384
PROFILE_STEPS = 1_000_000
