"""The algorithms, each written once against `Space`, and the host loop that drives them."""
