"""What each chapter of the lesson computes."""
