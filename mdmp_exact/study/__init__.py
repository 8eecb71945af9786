"""The method of Mádi-Nagy's report as it stands, with no repair, and its experiments."""
