"""Starting the server, and the limits that its host sets."""
