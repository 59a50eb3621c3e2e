"""From a test file and its rig file to a simulated laboratory, in this process or behind its devices' protocols."""
