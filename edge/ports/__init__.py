"""The only code that imports spidev, a GPIO library or machine."""
