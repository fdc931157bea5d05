"""What readers and writers are built from. It knows no problem."""
