"""One file for each subject, with a function `run(bench)`."""
