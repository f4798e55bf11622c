"""What each page pins. Every module has `draft(visitor)`, which reads the page's own jobs."""
