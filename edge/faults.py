"""The hardware faults, each with what to do about it."""

NO_BUS = "no_bus"
NO_CHIP = "no_chip"
WRONG_ID = "wrong_id"
NO_DRDY = "no_drdy"
IGNORED_WRITES = "ignored_writes"
REFERENCE_OFF = "reference_off"
ZERO_FRAMES = "zero_frames"
ONE_FRAMES = "one_frames"
CORRUPT_FRAMES = "corrupt_frames"
LATE_READS = "late_reads"
HANDLER_ERROR = "handler_error"
WRONG_RATE = "wrong_rate"
CHIP_RESET = "chip_reset"
ACQUISITION_DIED = "acquisition_died"
NO_BUZZER = "no_buzzer"
NO_BUTTON = "no_button"
STUCK_BUTTON = "stuck_button"

REMEDIES = {
    NO_BUS: "SPI or the chip's pins cannot be used. Enable SPI and check the pin settings.",
    NO_CHIP: "The ADS1292 does not answer. Check its supply, its wires and its clock jumper.",
    WRONG_ID: "The chip is not an ADS1292 or ADS1292R. Check the part, and shorten the SPI wires.",
    NO_DRDY: "The chip answers but DRDY never falls. Check that wire and its pin setting.",
    IGNORED_WRITES: "The chip does not keep its registers. Check MOSI, CSB and its supply.",
    REFERENCE_OFF: "The chip's reference is off. Check the board's supply, or replace the board.",
    ZERO_FRAMES: "Every frame is all zeros. Check MISO for a break or a short to ground.",
    ONE_FRAMES: "Every frame is all ones. Check CSB, and MISO for a break or a short to supply.",
    CORRUPT_FRAMES: "Frames arrive damaged. Shorten the SPI wires and check the ground.",
    LATE_READS: "Samples are read too late. Stop other programs and allow real-time priority.",
    HANDLER_ERROR: "The firmware fails as it reads samples. Push the default settings, or update.",
    WRONG_RATE: "DRDY falls too often. Check that wire for a break or noise, and leave CLK open.",
    CHIP_RESET: "The chip has reset itself. Check its supply and the RST wire.",
    ACQUISITION_DIED: "The acquisition process stopped. If it recurs, read the service's log.",
    NO_BUZZER: "The buzzer's pin cannot be used. Check its setting, and what else may hold it.",
    NO_BUTTON: "The button's pin cannot be used. Check its setting, and what else may hold it.",
    STUCK_BUTTON: "The button stays down. Free it or mend its wires, then press it once.",
}
