"""Many runs at once: `compare` and the paper's study, their ledger and their gaps."""
