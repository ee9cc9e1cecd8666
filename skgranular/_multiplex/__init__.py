"""`MultiplexPipeline`: layers, reduction, patterns, summary and tables."""
