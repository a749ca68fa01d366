"""Material properties against temperature, the shipped library, the constitutive laws and the metallurgy of steel."""
