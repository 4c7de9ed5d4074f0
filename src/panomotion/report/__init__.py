"""Tables, plots and the page, from scores alone."""
