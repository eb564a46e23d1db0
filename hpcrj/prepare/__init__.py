"""`hpcrj prepare`: a station's raw three-component records to stacks, and a job that fits them."""
