"""Importing this frees the code that only built the program. `cabpulse deploy` writes its body."""
