"""The Rig page: devices, meters, calibration, the jog and identify."""
