"""The sizes past which input is refused. docs/formats.md lists them for users."""

MAX_FILE_BYTES = 1 << 30
MAX_WORKBOOK_BYTES = 1 << 28  # unpacked
MAX_SHEET_CELLS = 10_000_000
MAX_JOBS = 100_000
MAX_MACHINES = 1_000
MAX_LEVELS = 8
MAX_TABLE_CELLS = 1 << 28
MAX_DECIMALS = 12
MAX_ISLANDS = 4096
MAX_POPULATION = 1 << 30

MAX_BREAKS = 100_000  # as they are listed
MAX_GAPS = 1 << 23  # between them, until they repeat or all work is done, on all machines that differ in them
MAX_PAUSES = 100_000  # of one setup or operation

MAX_OPERATIONS = 1_000_000
MAX_OPTIONS = 10_000_000  # of all operations together, each a machine that may run one

MAX_BATCH_JOBS = 5_000
MAX_PERIODS = 100_000
MAX_CAPACITY = 1_000_000
MAX_BATCH_CELLS = 1 << 25

# Fifteen digits survive a float, and so a JSON file or a spreadsheet, unchanged.
MAX_MAGNITUDE = 10**15
