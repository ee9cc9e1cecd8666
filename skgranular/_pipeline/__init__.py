"""`MultiplexPipeline`, which only calls the folders below it."""
