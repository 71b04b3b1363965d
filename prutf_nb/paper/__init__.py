"""The paper's detector and its exact tests. The noise is given to it."""
