"""The phases, grain size and hardness of ferritic steel.

Elements are in per cent by weight, temperatures in °C unless stated, times in s and grain sizes in mm. A formula that
is marked as recalled has not been checked against its publication.
"""
