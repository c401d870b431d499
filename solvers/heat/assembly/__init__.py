"""The matrices and loads that are more than one compiled form. All of these modules need DOLFINx."""
