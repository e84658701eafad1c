"""Drivers for the ADS1292, the buzzer and the button."""
