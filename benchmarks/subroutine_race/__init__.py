"""The race for controlled preparations and reflections."""
