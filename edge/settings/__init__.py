"""The settings table, its validation and its storage on the box."""
