"""What the user asks to be simulated, as plain checked data."""
