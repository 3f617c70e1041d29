"""The figure of each chapter of the lesson."""
