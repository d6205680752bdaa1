"""The engine of NEMscope. Its public parts are `ingest.load`, `reports` and `errors`."""
