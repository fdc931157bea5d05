"""`compare`: algorithms by instances by seeds, with statistics and a report."""
