"""What every performance-estimation problem needs. `formulation.py` says what it asks of each."""
