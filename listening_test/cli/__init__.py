"""Commands parse, call the library and display. Heavy imports wait inside each command."""
