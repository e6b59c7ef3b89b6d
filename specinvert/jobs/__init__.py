"""Whole tasks on files, from reading to writing."""
