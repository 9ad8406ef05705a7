"""The modules of bench/compare. rows.py lists what is measured, and main.py runs it."""
