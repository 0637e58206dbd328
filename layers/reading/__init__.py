"""From files and layers to tables, and from their coordinates to the ground."""
