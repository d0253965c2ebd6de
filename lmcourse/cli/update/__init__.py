"""`lmcourse update`: new editions of the lessons, with the learner's work carried over."""
