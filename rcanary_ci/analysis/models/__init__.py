"""What std's functions do with ownership. `stdlib/functions.py` names each function's model."""
