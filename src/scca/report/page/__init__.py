"""The results in words and tables: on the page, on the terminal and as CSV."""
