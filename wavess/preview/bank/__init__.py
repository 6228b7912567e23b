"""A bank of previews for many seas and sets of gauges, weighed by how well they forecast."""
