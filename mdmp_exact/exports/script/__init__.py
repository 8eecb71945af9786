"""A script that proves one side with the standard library alone. Its steps are the files in `parts`."""
