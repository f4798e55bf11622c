"""What one visitor has chosen, which every page shares."""
