"""Physical constants, in SI."""

ATMOSPHERE = 101325.0  # Pa
ZERO_CELSIUS = 273.15  # K
ROOM_TEMPERATURE = 293.15  # K: a property or a formula is read there, where one number must stand for it
GRAVITY = 9.80665  # m/s^2
STEFAN_BOLTZMANN = 5.670374419e-8  # W/m^2/K^4
BOLTZMANN = 1.380649e-23  # J/K
ELECTRONVOLT = 1.602176634e-19  # J
