"""From load states to a usage factor: curves, ranges, pairing and the factors on them."""
