"""Laws whose masses rise up to a mode and fall after it: by a fact for each step, or as mixtures of uniform laws."""
