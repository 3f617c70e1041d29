"""What deserves a look in the data, and what is new in a second batch, by the rows' neighbours."""
