"""Lessons, apps and the page template of the apps."""
