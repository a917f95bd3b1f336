"""Use cases for single projects: appraisal and real options."""
