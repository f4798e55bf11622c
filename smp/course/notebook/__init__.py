"""The lab notebook: its entries, its file, its copy in the browser, and its two exports."""
