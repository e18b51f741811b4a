"""The rules that follow each sender's strings in turn."""
