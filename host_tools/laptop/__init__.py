"""A laptop as the box: its speaker, keyboard and screen around the box's own program."""
