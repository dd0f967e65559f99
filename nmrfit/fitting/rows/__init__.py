"""From fitted lines to the rows of a table, with their errors and flags."""
