"""Counts and sizes in words."""


def count(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"


def size(octets: float) -> str:
    return f"{octets / 1e9:.1f} GB" if octets >= 1e9 else f"{max(1, octets / 1e6):.0f} MB"
