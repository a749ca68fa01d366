"""Cracked welds: limit loads with strength mismatch, and the failure assessment diagram."""
