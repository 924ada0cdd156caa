"""Reads and writes COCO's logs."""
