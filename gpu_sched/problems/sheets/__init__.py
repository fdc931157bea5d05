"""What the spreadsheets of several problems share."""
