"""The expression language: text to checked expressions, and back."""
