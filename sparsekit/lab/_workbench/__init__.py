"""The workbench: any method, with any settings, on any recording."""
