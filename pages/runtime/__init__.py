"""The server's side: visits, their data, jobs, addresses and uploads."""
