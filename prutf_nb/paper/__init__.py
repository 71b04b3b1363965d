"""The paper's detector and its exact tests, and the estimate of the noise that they are given."""
