"""The moments of a law: uniform, given by samples, or made of named latent laws."""
