import signal

# A shell starts a background job with SIGINT ignored. The tests of Ctrl-C, and their processes, would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
