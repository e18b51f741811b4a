"""Radio samples: codes and carriers at the true ranges, with noise."""
