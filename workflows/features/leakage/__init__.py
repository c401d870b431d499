"""`[leakage]`: the heat of an irradiated sensor's leakage current, which grows with temperature and may run away."""
