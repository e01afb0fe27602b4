"""The ready-made models, each as a list of its inputs and steps."""

import os

os.environ["QT_HASH_SEED"] = "0"  # or Qt writes each element's attributes in a new order every time
