"""`revise`: a new recording from an old one's raw readings and a corrected rig file, with notes and photographs."""
