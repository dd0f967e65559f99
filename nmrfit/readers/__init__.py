"""One module a vendor. Each vendor's oddities end here: out comes a Fid."""
