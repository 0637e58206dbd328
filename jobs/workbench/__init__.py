"""What the workbench asks of the algorithms: it reads and fits through their code, so that both agree."""
