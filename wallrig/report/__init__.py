"""Figures and reports. Matplotlib loads only when one is drawn."""
