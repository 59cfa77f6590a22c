"""Models and independent answers that tests in several folders share."""
