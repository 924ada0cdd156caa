"""The engines, which evaluate a trial's points, count them against its budget, and write its log."""
