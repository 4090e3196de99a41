"""One rig over many recordings, pooled into one comparison."""
