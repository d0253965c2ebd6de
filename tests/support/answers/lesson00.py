ANSWERS = {"first-score": (13, 26.0, "half of it")}
