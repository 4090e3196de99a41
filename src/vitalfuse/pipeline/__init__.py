"""From sensors to one result a second."""
