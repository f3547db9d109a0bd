"""The RS equations with weights, which are independent of one another and of the degrees."""
