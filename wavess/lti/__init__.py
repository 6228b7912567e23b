"""Realise, reduce, run and store discrete systems. Nothing here knows of water."""
