import sys

# PyVRP, and so locationrouting, needs Python 3.11.
collect_ignore = ["test_routing.py"] if sys.version_info < (3, 11) else []
