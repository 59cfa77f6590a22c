"""From the table of a log to its stays, or to the records of its incidents."""
