"""Check codes and line codes: pure functions of bits, with no knowledge of fields."""
