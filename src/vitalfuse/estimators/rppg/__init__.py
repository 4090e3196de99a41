"""The pulse in the skin, as colour, infrared and time-of-flight cameras see it."""
