"""The fatigue life of welded joints, by structural, hot-spot and notch stress."""
