"""Built-in fusion methods: every source's estimates in, one reading out."""
