"""The stages of a run around its search, in order: resolving, a device, packing, reporting."""
