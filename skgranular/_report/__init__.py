"""The summary, tables, JSON and page, all told from one `Report`."""
