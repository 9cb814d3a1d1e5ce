"""The manual. It is installed with the program, so that the panel can show it offline."""
