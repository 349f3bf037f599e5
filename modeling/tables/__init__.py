"""Tables in CSV, .tab, xlsx, SQLite and dBASE files."""
