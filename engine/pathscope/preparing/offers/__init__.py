"""What a table seems to need before it is analysed, each with the step that would mend it."""
