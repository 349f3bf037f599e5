"""The measurements behind `backends.verify`."""
