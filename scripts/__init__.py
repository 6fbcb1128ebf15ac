"""Building and setting up. Standard library only, and readable by Python 3.7, to refuse it."""
