"""The parts of a report, in words: each adds its blocks to a `Writer`."""
