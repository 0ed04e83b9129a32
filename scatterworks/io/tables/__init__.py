"""From tables to what they mean: columns, ids, labels and ports."""
