"""Methods that prove what they find, or bound what they cannot."""
