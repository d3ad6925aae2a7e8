"""Connection times: predictors, the tree, leaf distributions, training and the model file."""
