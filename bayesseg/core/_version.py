__version__ = "0.11.0"
PANEL_FORMAT = 2  # of the file of ``bayesseg reference``
FORMAT = 9  # of the JSON files, and so of result folders
