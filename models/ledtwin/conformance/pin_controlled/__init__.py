"""The rules of the two chips that have only control pins."""
