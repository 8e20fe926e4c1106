"""Make certificates of version 6, which hold for every value of some parameters."""
