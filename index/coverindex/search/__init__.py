"""From a query to its matches. Start at `searcher`, which runs the stages in `cascade`."""
