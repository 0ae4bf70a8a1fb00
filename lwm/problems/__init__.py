"""The question: a `Problem`, its rules and objective, and what each method takes."""
