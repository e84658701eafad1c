"""The USB client and deployment."""
