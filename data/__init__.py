"""Published tables, gas properties and example runs."""
