"""Statistics over stored trials. They return plain tables and render nothing."""
