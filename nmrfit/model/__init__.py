"""The signal, its lines and the result of a fit. Nothing here touches a file."""
