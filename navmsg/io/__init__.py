"""Files, pipes, ports, compression, text encodings and atomic output. It knows nothing of GLONASS."""
