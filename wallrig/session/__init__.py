"""Running a test: clocks, the loop and its rate, the recorder, and the operator's channel. And rehearsing one."""
