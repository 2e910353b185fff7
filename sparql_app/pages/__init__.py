"""What the HTML pages show. The templates only lay it out, and escape all of it."""
