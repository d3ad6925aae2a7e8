"""Connection times: predictors, the tree, leaf distributions and their training."""
