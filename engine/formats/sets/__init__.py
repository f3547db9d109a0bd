"""The files, folders and objects that hold many graphs."""
