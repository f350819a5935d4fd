"""Files in and out: what users hand us, the stored formats, and atomic writes."""
