"""The porous-tube kind, and the fits that it uses, against Kuzay's measurements."""
