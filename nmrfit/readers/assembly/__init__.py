"""From any vendor's `Recording` to a `Fid`."""
