"""From a click on Pin to a notebook entry. Each page's `pin.py` says what it keeps."""
