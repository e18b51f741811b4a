"""A tracker's output: prompts, symbols or bits, bare or in a container."""
