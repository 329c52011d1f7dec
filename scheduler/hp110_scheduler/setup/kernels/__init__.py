"""The compiled part of the search, in a folder of its own: any edit here compiles it anew."""
