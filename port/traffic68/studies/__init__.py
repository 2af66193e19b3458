"""What puts the programs and the solvers to work, apart and side by side."""
