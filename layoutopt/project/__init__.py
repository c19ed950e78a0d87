"""What a design is worth: its net energy, its cables and its cost."""

from layoutopt.project.appraisal import Appraisal, appraise, assess, with_cables

__all__ = ["Appraisal", "appraise", "assess", "with_cables"]
