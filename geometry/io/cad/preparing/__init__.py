"""Change the bodies before they are meshed: leave some out, heal, simplify, join and imprint."""
