"""The first step of the application: forms over the test file and the rig file."""
