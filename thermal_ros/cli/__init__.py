"""The `thermal-ros` command."""
