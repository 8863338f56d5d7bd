"""Building models from Python: variables, arrays, expressions and constraints."""
