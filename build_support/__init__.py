"""What setup.py and `make wheels` need beside setuptools. None of it is installed."""
