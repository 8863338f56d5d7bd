"""What all engines share: model, compiler, kernel, propagators, searches and exchange."""
