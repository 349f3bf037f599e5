"""Data sections: text to tokens, tokens to records, and records to blocks of codes."""
