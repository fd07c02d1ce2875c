"""Ways to ask a model: by Kendall's notation, and with a question in place of a parameter."""
