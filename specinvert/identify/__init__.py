"""The only place that guesses: what an array is, where its settings do not say."""
