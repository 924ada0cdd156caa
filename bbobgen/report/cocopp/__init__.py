"""Runs cocopp, COCO's official post-processing, and adds its pages to a report."""
