"""The panel's pages and actions."""
