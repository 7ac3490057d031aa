"""Runs a command, and writes its time and peak memory as JSON to file descriptor 3."""
import json
import os
import resource
import subprocess
import sys
import time

start = time.perf_counter()
code = subprocess.call(sys.argv[1:])
seconds = time.perf_counter() - start
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
figures = {"seconds": seconds, "cpuSeconds": usage.ru_utime + usage.ru_stime, "megabytes": peak_bytes / 1e6}
os.write(3, json.dumps(figures).encode())
sys.exit(code)
