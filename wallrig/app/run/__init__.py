"""The Run page: rehearsing, starting, watching and resuming."""
