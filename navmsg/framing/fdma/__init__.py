"""L1OF and L2OF strings from symbols, whose weak check code needs help from all sides."""
