"""Whether marcauth may change settings of the whole process. As a library, it may not."""

import threading

# Set by marcauth's own programs, before they read or load any records.
owns_process = threading.Event()
