"""Droplet erosion: damage as a Markov chain, and the incubation period that it gives."""
