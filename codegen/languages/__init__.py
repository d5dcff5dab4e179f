"""One small printer a language."""
