"""What the end-to-end tests are built from. conftest.py offers it as fixtures."""
