"""The listener's test in a browser. The server keeps the rules; the page displays and plays."""
