"""Units: from what people write to kN, mm and s, and back to text."""
