import os

# An unexpected exception in a command fails its test with a traceback, and does not pass as exit status 2.
os.environ["PLANSPEC_DEBUG"] = "1"
