"""What is done to the best design after a run: fewer changes, and shorter trips."""
