"""The report: its types, its assembly from the groups and the advice, and its words."""
