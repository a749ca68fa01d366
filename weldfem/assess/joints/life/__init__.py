"""The life of a joint from its nominal stress, with a residual stress that relaxes."""
