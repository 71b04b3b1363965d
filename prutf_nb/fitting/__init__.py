"""From a series to a model: times, noise, outliers, season, diagnostics and the tests of a change."""
