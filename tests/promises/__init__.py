"""What docs/compatibility.md promises, held against what was recorded."""
