"""Duplicate and cover reports: `reporter` keeps the schedule, and `formats` writes."""
