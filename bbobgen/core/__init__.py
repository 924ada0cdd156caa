"""The types and helpers that all packages share: errors, records, the problem, and COCO's log lines."""
