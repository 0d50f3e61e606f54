__version__ = "0.5.0"
PANEL_FORMAT = 1  # of the file of ``bayesseg reference``
FORMAT = 5  # of the JSON files, and so of result folders
