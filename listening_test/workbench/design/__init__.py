"""The Design tab: the trials, the tasks and the settings of a study."""
