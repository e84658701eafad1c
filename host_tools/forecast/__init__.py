"""The day ahead, as the box's sleep model predicts it."""
