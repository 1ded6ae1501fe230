"""The Run tab: starting listeners, serving browsers, and following both."""
