"""The widgets around the tabs. They show state and emit signals, and do nothing else."""
