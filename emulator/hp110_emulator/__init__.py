"""An HP-110 and its controller, in software."""
