"""Events that a monitor can act on, from the fused evidence. See docs/events.md."""
