"""From starting poles to lines with error bars."""
