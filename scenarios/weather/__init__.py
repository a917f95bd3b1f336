"""Daily irradiation and sunshine: station records, the models fitted to them, and simulation."""
