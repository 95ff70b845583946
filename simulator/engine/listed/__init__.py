"""What a list of cells needs beside the grid's stages: its squares, its users' places, and its far links."""
