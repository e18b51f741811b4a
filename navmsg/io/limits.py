"""The limits on any input. Past one, a reader refuses at once; below them, cost grows with size alone."""

MAX_LINE_BYTES = 65_536  # of a line of text as UTF-8; symbols as text may run on without a line end
MAX_JSON_DEPTH = 32
MAX_FRAME_BYTES = 65_536 + 512  # of a binary log's frame: any 16-bit length, with header and checksum
MAX_METADATA_BYTES = 1 << 24  # of SigMF metadata, not counting annotations at its end

HEAD_BYTES = 1 << 18  # how much of an input detection looks at
CHUNK_BYTES = 1 << 22  # how much is read at a time
