"""Tables, pictures and the HTML page. Nothing here writes a file."""
