"""The signals that are not the compound's: solvent, water, reference and impurities."""
