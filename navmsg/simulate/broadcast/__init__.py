"""The strings on the air: schedule, content, faults, and the records that they stand for."""
