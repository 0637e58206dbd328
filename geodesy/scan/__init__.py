"""Finds ink, marks and the neat line on a scan, and places it on a survey."""
