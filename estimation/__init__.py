"""From field records to laws and models."""
