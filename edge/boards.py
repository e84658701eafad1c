"""What each kind of board can do, and how much the link and the journal may ask of it."""


class Board:
    """The limits of a Linux board, which has memory to spare and a disk that costs no samples."""

    def __init__(self, name: str) -> None:
        self.name = name  # only to be shown. Code asks for the flag or the limit that it means.
        self.has_radio = name == "pi"
        self.runs_cpython = True  # which the drivers of a strap and of a USB receiver need
        self.has_time_zone = True
        self.updates_over_usb = False
        self.writes_cost_samples = False
        self.flush_s = 2  # the longest that a journal record waits to be written
        self.part_kb = 1024
        self.journal_files = 2000
        self.stores_ecg = True
        self.small_heap = False
        self.recent_samples = 1 << 18  # 17 minutes, which is seconds of a fast simulation
        self.payload_bytes = 12288  # of a reply's samples or journal text, before base64
        self.files_per_step = 32  # that are removed, or looked into
        self.owns_disk = False  # nothing else changes its files, so their list can be kept
        self.usb_piece_bytes = 4096
        self.busy_for_ms = 100  # how long the steps stay short after a host was heard
        if name == "pico":
            self._shrink_to_pico()

    def _shrink_to_pico(self) -> None:
        self.runs_cpython = False
        self.has_time_zone = False
        self.updates_over_usb = True
        self.writes_cost_samples = True
        self.flush_s = 300  # a flash erase stops the interrupts and so loses samples
        self.part_kb = 32
        self.journal_files = 100
        self.stores_ecg = False
        self.small_heap = True
        self.recent_samples = 1 << 10  # 4 s
        self.payload_bytes = 768
        self.files_per_step = 2
        self.owns_disk = True
        self.busy_for_ms = 10  # a request wakes it, so only a reply needs short steps
        self.usb_piece_bytes = 64  # one USB packet, which a writable port takes without blocking
