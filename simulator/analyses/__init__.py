"""A folder for each question that imtsim answers. `registry.py` lists them, and `question.py` says what each gives."""
