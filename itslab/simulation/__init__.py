"""Simulated apparatus. Nothing here is measured, and all that it writes is marked simulated."""
