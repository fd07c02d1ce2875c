"""Users' files and values as they write them: scalars, encodings, YAML, sheets and workbooks."""
