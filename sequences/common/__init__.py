"""Measurements that several standards make alike."""
