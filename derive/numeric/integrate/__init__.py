"""Solutions in time of ordinary and delay equations."""
