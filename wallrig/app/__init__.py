"""The desktop application: a page for each step of the work. Importing this package does not load Qt."""
