"""The trip journal: checksummed records, appended to files of bounded size."""
