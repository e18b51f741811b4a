"""What a site sees: look angles, passes and their pictures."""
