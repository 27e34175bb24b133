"""The universal generating function: independent elements, each solved alone, composed through the structure."""
