"""Fatigue usage and primary stress by the ASME Boiler and Pressure Vessel Code."""
