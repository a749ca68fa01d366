"""Hot-spot and effective notch stress on the FAT curves of the IIW."""
