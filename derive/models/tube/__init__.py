"""The boiler tube: creep and chloride cracking under a pressure that scatters (Romashov, 2012)."""
