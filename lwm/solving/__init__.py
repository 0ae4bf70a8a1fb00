"""The functions that solve a stated problem, the methods behind them, and what each takes."""
