"""The inner loops. Their C++ is in include/, cpu/ and cuda/, under the same folder names."""
