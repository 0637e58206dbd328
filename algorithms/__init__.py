"""The Processing algorithms, one a file: names, help, parameters and outputs. Their work is in `jobs`."""
