"""Built-in estimators: a window of samples in, candidate values and beats out."""
