"""What the workbench computes. It reads and fits through the same workflow as the algorithms, so that both agree."""
