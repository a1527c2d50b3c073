"""What does the bank hold? This stage keeps the one estimate that every later stage reads."""
