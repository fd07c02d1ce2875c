"""The pipeline's side of things: what there is to run, and how it is compared, drawn and shown."""
