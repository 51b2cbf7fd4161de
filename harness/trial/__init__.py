"""What a trial is, its id, and running one."""
