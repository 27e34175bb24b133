"""Semi-Markov processes: the Markov renewal equations, for groups whose every change of state restarts the age."""
