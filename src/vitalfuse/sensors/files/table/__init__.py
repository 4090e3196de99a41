"""Reading tables as people save them: text, then layout, then rows."""
