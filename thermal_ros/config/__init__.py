"""What a user configures: the names and kinds of all parameters, and the files that hold them."""
