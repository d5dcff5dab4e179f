"""Droplet erosion: its case file and its lesson."""
