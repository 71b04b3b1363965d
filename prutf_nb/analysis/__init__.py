"""What happened in a series: the scan, the loop, the tests and the findings."""
