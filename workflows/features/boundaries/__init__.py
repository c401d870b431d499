"""`[[boundaries]]`: fixed temperatures, films, radiation and loads on faces, and the heat that leaves by each."""
