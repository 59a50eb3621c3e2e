"""The checks that are always on. Each gives the findings whose cause is present now."""
