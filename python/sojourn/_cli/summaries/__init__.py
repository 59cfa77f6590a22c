"""What the commands print of each kind of model.

For `run`, a module has `figures(model, times)`, which is what --json prints, and
`paragraphs(model, figures)`. `times` may be empty.
"""
