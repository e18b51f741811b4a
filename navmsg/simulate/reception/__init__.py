"""What reaches a receiver: its place, the satellites in view, and the range to each."""
