"""Windows to alerts: personal baseline, state and alert policy."""
