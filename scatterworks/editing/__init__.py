"""Work on a model as a whole: edits, the cell editor, problems and the exported script."""
