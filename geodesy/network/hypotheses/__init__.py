"""What may have gone wrong, one cause a file, and the search for the explanation that costs least."""
