"""What any fit can answer: predictions and summaries, with no Stan."""
